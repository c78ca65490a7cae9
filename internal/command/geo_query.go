package command

import (
	"cmp"
	"errors"

	"github.com/thaw/thaw/internal/geo"
	"github.com/thaw/thaw/internal/store"
)

// geoQuery is a search for the places in an area.
type geoQuery struct {
	places store.SortedSet

	centre              geo.Point
	width, height, unit float64 // a circle's radius is its width
	// Which options have given the centre and the shape.
	fromMember, fromPoint, byRadius, byBox bool

	order int // by distance: 1, -1, or 0 for none
	count int64
	any   bool // count takes the first that are found, not the nearest

	withDistance, withScore, withPoint bool
	target                             []byte
	stores, storesDistance             bool
}

func (q *geoQuery) centreOn(member []byte) error {
	score, ok := q.places.Score(member)
	if !ok && q.places.Len() > 0 {
		return cmp.Or(q.places.Err(), errors.New("could not decode requested zset member"))
	}
	q.centre, q.fromMember = geo.FromScore(score), true
	return nil
}

func (q *geoQuery) parseCentre(args [][]byte) (err error) {
	q.centre, err = parsePoint(args)
	q.fromPoint = true
	return err
}

// parseRadius takes a radius and its unit.
func (q *geoQuery) parseRadius(args [][]byte) (err error) {
	if q.width, err = parseFloat(args[0]); err != nil {
		return errors.New("need numeric radius")
	}
	if q.width < 0 {
		return errors.New("radius cannot be negative")
	}
	q.unit, err = parseUnit(args[1])
	q.byRadius = true
	return err
}

// parseBox takes a width, a height and their unit.
func (q *geoQuery) parseBox(args [][]byte) (err error) {
	if q.width, err = parseFloat(args[0]); err != nil {
		return errors.New("need numeric width")
	}
	if q.height, err = parseFloat(args[1]); err != nil {
		return errors.New("need numeric height")
	}
	if q.width < 0 || q.height < 0 {
		return errors.New("height or width cannot be negative")
	}
	q.unit, err = parseUnit(args[2])
	q.byBox = true
	return err
}

// parseCommonOption takes an option that every search has, and returns how many arguments it had.
func (q *geoQuery) parseCommonOption(args [][]byte) (used int, err error) {
	switch option := args[0]; {
	case is(option, "withdist"):
		q.withDistance = true
	case is(option, "withhash"):
		q.withScore = true
	case is(option, "withcoord"):
		q.withPoint = true
	case is(option, "any"):
		q.any = true
	case is(option, "asc"):
		q.order = 1
	case is(option, "desc"):
		q.order = -1
	case is(option, "count") && len(args) > 1:
		if q.count, err = parseInt(args[1]); err == nil && q.count <= 0 {
			err = errors.New("COUNT must be > 0")
		}
		return 2, err
	default:
		return 0, errSyntax
	}
	return 1, nil
}

// parseRadiusOptions takes those of GEORADIUS and GEORADIUSBYMEMBER.
func (q *geoQuery) parseRadiusOptions(args [][]byte, mayStore bool) (err error) {
	for used := 0; len(args) > 0; args = args[used:] {
		if mayStore && len(args) > 1 && (is(args[0], "store") || is(args[0], "storedist")) {
			q.target, q.stores, q.storesDistance, used = args[1], true, is(args[0], "storedist"), 2
		} else if used, err = q.parseCommonOption(args); err != nil {
			return err
		}
	}
	return q.checkStore("STORE option in GEORADIUS")
}

// parseSearchOptions takes those of GEOSEARCH and GEOSEARCHSTORE.
func (q *geoQuery) parseSearchOptions(name []byte, args [][]byte) (err error) {
	for used := 0; len(args) > 0; args = args[used:] {
		switch option := args[0]; {
		case is(option, "storedist") && q.stores:
			used, q.storesDistance = 1, true
		case is(option, "frommember") && len(args) > 1 && !q.fromPoint:
			used, err = 2, q.centreOn(args[1])
		case is(option, "fromlonlat") && len(args) > 2 && !q.fromMember:
			used, err = 3, q.parseCentre(args[1:])
		case is(option, "byradius") && len(args) > 2 && !q.byBox:
			used, err = 3, q.parseRadius(args[1:])
		case is(option, "bybox") && len(args) > 3 && !q.byRadius:
			used, err = 4, q.parseBox(args[1:])
		default:
			used, err = q.parseCommonOption(args)
		}
		if err != nil {
			return err
		}
	}
	switch err := q.checkStore("GEOSEARCHSTORE"); {
	case err != nil:
		return err
	case !q.fromMember && !q.fromPoint:
		return errorf("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for %s", name)
	case !q.byRadius && !q.byBox:
		return errorf("ERR exactly one of BYRADIUS and BYBOX can be specified for %s", name)
	}
	return nil
}

func (q *geoQuery) checkStore(what string) error {
	if q.stores && q.details() > 0 {
		return errorf("ERR %s is not compatible with WITHDIST, WITHHASH and WITHCOORD options", what)
	}
	return nil
}

// details returns how many things the reply says of each place besides its name.
func (q *geoQuery) details() (n int) {
	for _, wanted := range [...]bool{q.withDistance, q.withScore, q.withPoint} {
		if wanted {
			n++
		}
	}
	return n
}
