package command

import (
	"cmp"
	"errors"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/geo"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

var geoCommands = []Spec{
	{Name: "geoadd", Arity: -5, Flags: Write | DenyOOM, Keys: firstKey(RW | Update), Run: geoadd},
	{Name: "geodist", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: geodist},
	{Name: "geohash", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: geohash},
	{Name: "geopos", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: geopos},
	{Name: "geosearch", Arity: -7, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: geosearch},
	{Name: "geosearchstore", Arity: -8, Flags: Write | DenyOOM, Keys: targetThen(keyAt(2, RO|Access)), Run: geosearchstore},
	{Name: "georadius", Arity: -6, Flags: Write | DenyOOM, Keys: radiusKeys(6), FindKeys: findRadiusKeys(6), Run: georadius},
	{Name: "georadius_ro", Arity: -6, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: georadius},
	{Name: "georadiusbymember", Arity: -5, Flags: Write | DenyOOM, Keys: radiusKeys(5), FindKeys: findRadiusKeys(5), Run: georadiusbymember},
	{Name: "georadiusbymember_ro", Arity: -5, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: georadiusbymember},
}

func radiusKeys(options int) []KeySpec {
	return append(firstKey(RO|Access),
		KeySpec{Use: OW | Update, Index: options, Keyword: "STORE", Step: 1},
		KeySpec{Use: OW | Update, Index: options, Keyword: "STOREDIST", Step: 1})
}

// findRadiusKeys finds every target. The specs find only the first, though it is the last that is written.
func findRadiusKeys(options int) func([][]byte, []KeyRef) []KeyRef {
	return func(args [][]byte, found []KeyRef) []KeyRef {
		found = append(found, KeyRef{1, RO | Access})
		for i := options; i < len(args)-1; i++ {
			if is(args[i], "store") || is(args[i], "storedist") {
				i++
				found = append(found, KeyRef{i, OW | Update})
			}
		}
		return found
	}
}

// parsePoint takes a longitude and a latitude.
func parsePoint(args [][]byte) (geo.Point, error) {
	longitude, err1 := parseFloat(args[0])
	latitude, err2 := parseFloat(args[1])
	p := geo.Point{Longitude: longitude, Latitude: latitude}
	if err := cmp.Or(err1, err2); err != nil || p.Valid() {
		return p, err
	}
	return p, errorf("ERR invalid longitude,latitude pair %s,%s", sixDecimals(longitude), sixDecimals(latitude))
}

func sixDecimals(f float64) []byte {
	if math.IsInf(f, 0) {
		return resp.AppendDouble(nil, f)
	}
	return strconv.AppendFloat(nil, f, 'f', 6, 64)
}

// parseUnit returns the metres in a unit.
func parseUnit(arg []byte) (float64, error) {
	switch {
	case is(arg, "m"):
		return 1, nil
	case is(arg, "km"):
		return 1000, nil
	case is(arg, "ft"):
		return 0.3048, nil
	case is(arg, "mi"):
		return 1609.34, nil
	}
	return 0, errors.New("unsupported unit provided. please use M, KM, FT, MI")
}

// replyDistance writes four decimals. Like Redis, it scales before it rounds.
func replyDistance(w *resp.Writer, distance float64) {
	var text [32]byte
	w.Bulk(strconv.AppendFloat(text[:0], math.RoundToEven(distance*1e4)/1e4, 'f', 4, 64))
}

func replyPoint(w *resp.Writer, p geo.Point) {
	w.Array(2)
	w.Double(p.Longitude)
	w.Double(p.Latitude)
}

func geoadd(c *Call) error {
	options := 2
	for options < len(c.Args) && (is(c.Args[options], "nx") || is(c.Args[options], "xx") || is(c.Args[options], "ch")) {
		options++
	}
	var u scoreUpdate
	u.parse(c.Args[2:options])
	places := c.Args[options:]
	if len(places) == 0 || len(places)%3 != 0 || u.onlyNew && u.onlyOld {
		return errSyntax
	}
	members := make([]store.ScoredMember, 0, 8)
	for ; len(places) > 0; places = places[3:] {
		p, err := parsePoint(places)
		if err != nil {
			return err
		}
		members = append(members, store.ScoredMember{Member: places[2], Score: p.Score()})
	}
	return u.apply(c, members)
}

func geodist(c *Call) (err error) {
	unit := 1.0
	if len(c.Args) > 5 {
		return errSyntax
	}
	if len(c.Args) == 5 {
		if unit, err = parseUnit(c.Args[4]); err != nil {
			return err
		}
	}
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	from, hasFrom := z.Score(c.Args[2])
	if to, hasTo := z.Score(c.Args[3]); hasFrom && hasTo {
		replyDistance(c.Reply, geo.Distance(geo.FromScore(from), geo.FromScore(to))/unit)
	} else {
		c.Reply.Null()
	}
	return z.Err()
}

func geohash(c *Call) error {
	return describePlaces(c, (*resp.Writer).Null, func(w *resp.Writer, p geo.Point) {
		hash := p.Geohash()
		w.Bulk(hash[:])
	})
}

func geopos(c *Call) error { return describePlaces(c, (*resp.Writer).NullArray, replyPoint) }

func describePlaces(c *Call, missing func(*resp.Writer), describe func(*resp.Writer, geo.Point)) error {
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		if score, ok := z.Score(member); ok {
			describe(c.Reply, geo.FromScore(score))
		} else {
			missing(c.Reply)
		}
	}
	return z.Err()
}
