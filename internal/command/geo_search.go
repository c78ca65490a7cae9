package command

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/geo"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

func geosearch(c *Call) error { return searchPlaces(c, &geoQuery{}, c.Args[1:]) }

func geosearchstore(c *Call) error {
	return searchPlaces(c, &geoQuery{target: c.Args[1], stores: true}, c.Args[2:])
}

func searchPlaces(c *Call, q *geoQuery, args [][]byte) error {
	if err := c.DB.SortedSet(&q.places, args[0]); err != nil {
		return err
	}
	if err := q.parseSearchOptions(c.Args[0], args[1:]); err != nil {
		return err
	}
	return q.run(c, "geosearchstore")
}

func georadius(c *Call) error {
	var q geoQuery
	if err := c.DB.SortedSet(&q.places, c.Args[1]); err != nil {
		return err
	}
	if err := cmp.Or(q.parseCentre(c.Args[2:]), q.parseRadius(c.Args[4:]), q.parseRadiusOptions(c.Args[6:], c.spec.is(Write))); err != nil {
		return err
	}
	return q.run(c, "georadiusstore")
}

func georadiusbymember(c *Call) error {
	var q geoQuery
	err := c.DB.SortedSet(&q.places, c.Args[1])
	if err == nil && q.places.Len() > 0 {
		err = cmp.Or(q.centreOn(c.Args[2]), q.parseRadius(c.Args[3:]))
	}
	if err = cmp.Or(err, q.parseRadiusOptions(c.Args[5:], c.spec.is(Write))); err != nil {
		return err
	}
	return q.run(c, "georadiusstore")
}

// foundPlace is a member of the area, with its metres from the centre.
type foundPlace struct {
	store.ScoredMember
	distance float64
}

func (q *geoQuery) run(c *Call, event string) error {
	if q.any && q.count == 0 {
		return errors.New("the ANY argument requires COUNT argument")
	}
	found := q.find()
	if err := q.places.Err(); err != nil {
		return err
	}
	if q.order == 0 && q.count > 0 && !q.any {
		q.order = 1
	}
	if q.order != 0 {
		slices.SortStableFunc(found, func(a, b foundPlace) int { return q.order * cmp.Compare(a.distance, b.distance) })
	}
	if q.count > 0 {
		found = found[:min(int64(len(found)), q.count)]
	}
	if q.stores {
		q.store(c, found, event)
	} else {
		q.reply(c.Reply, found)
	}
	return nil
}

func (q *geoQuery) find() (found []foundPlace) {
	if q.places.Len() == 0 {
		return nil
	}
	area := geo.Circle(q.centre, q.width, q.unit)
	if q.byBox {
		area = geo.Box(q.centre, q.width, q.height, q.unit)
	}
	for _, scores := range area.Ranges() {
		from, to := q.places.RanksByScore(scores.Min, math.Nextafter(scores.Max, math.Inf(-1)))
		for member, score := range q.places.Range(from, to, fromBottom) {
			if distance, ok := area.Contains(geo.FromScore(score)); ok {
				found = append(found, foundPlace{store.ScoredMember{Member: member, Score: score}, distance})
			}
			if q.any && int64(len(found)) == q.count {
				return found
			}
		}
	}
	return found
}

func (q *geoQuery) reply(w *resp.Writer, found []foundPlace) {
	w.Array(len(found))
	for _, place := range found {
		if q.details() > 0 {
			w.Array(1 + q.details())
		}
		if w.Bulk(place.Member); q.withDistance {
			replyDistance(w, place.distance/q.unit)
		}
		if q.withScore {
			w.Int(int64(place.Score))
		}
		if q.withPoint {
			replyPoint(w, geo.FromScore(place.Score))
		}
	}
}

// store saves the places. Replicas get the result rather than the search, whose last
// bits and ties depend on their C library.
func (q *geoQuery) store(c *Call, found []foundPlace, event string) {
	members := make([]store.ScoredMember, len(found))
	var effect [][]byte
	for i, place := range found {
		if q.storesDistance {
			place.Score = geo.PreciseDistance(q.centre, geo.FromScore(place.Score)) / q.unit
		}
		if members[i] = place.ScoredMember; c.Propagating() {
			effect = append(effect, resp.AppendDouble(nil, place.Score), slices.Clone(place.Member))
		}
	}
	if storeScored(c, q.target, sortScored(members), event); c.changed {
		c.Propagate("DEL", q.target)
	}
	if len(effect) > 0 {
		c.Propagate("ZADD", q.target, effect)
	}
}
