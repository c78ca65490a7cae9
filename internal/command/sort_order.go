package command

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// elements returns copies of the elements that the request keeps, in its order.
func (r *sortRequest) elements(c *Call) ([][]byte, error) {
	key := c.Args[1]
	info, _ := c.DB.Peek(key)
	if info.Type == rdb.Set && r.unsorted && (r.stores || c.Client.conn == nil) {
		// A set has no order of its own, and what is stored or seen by a script should not depend on chance.
		r.unsorted, r.alpha, r.by = false, true, nil
	}
	var all [][]byte
	keep := func(element []byte) { all = append(all, bytes.Clone(element)) }
	var err error
	switch info.Type {
	case rdb.Set:
		err = r.readSet(c.DB, key, keep)
	case rdb.SortedSet:
		err = r.readSortedSet(c.DB, key, keep)
	default:
		err = r.readList(c.DB, key, keep)
	}
	if err != nil || r.unsorted {
		return all, err
	}
	return r.sort(c.DB, all)
}

// wanted returns the places to read of n elements. Without sorting, LIMIT applies at once.
func (r *sortRequest) wanted(n int) (from, to int) {
	if r.unsorted {
		return r.window(n)
	}
	return 0, n
}

func (r *sortRequest) readSet(db *store.DB, key []byte, keep func([]byte)) error {
	set, err := db.Set(key)
	if err != nil {
		return err
	}
	from, to := r.wanted(set.Len())
	set.Each(func(name, _ []byte) bool {
		if from <= 0 && to > 0 {
			keep(name)
		}
		from, to = from-1, to-1
		return to > 0
	})
	return nil
}

func (r *sortRequest) readSortedSet(db *store.DB, key []byte, keep func([]byte)) error {
	var z store.SortedSet
	if err := db.SortedSet(&z, key); err != nil {
		return err
	}
	from, to := r.wanted(z.Len())
	backwards := r.unsorted && r.descending
	if backwards {
		from, to = z.Len()-to, z.Len()-from
	}
	for member := range z.Range(from, to, backwards) {
		keep(member)
	}
	return z.Err()
}

func (r *sortRequest) readList(db *store.DB, key []byte, keep func([]byte)) error {
	list, err := db.List(key)
	if err != nil {
		return err
	}
	from, to := r.wanted(list.Len())
	left, towards := to-from, store.Back
	if left == 0 {
		return nil
	}
	if r.unsorted && r.descending {
		from, towards = list.Len()-1-from, store.Front
	}
	return list.Walk(from, towards, func(element []byte) bool {
		keep(element)
		left--
		return left > 0
	})
}

// sortEntry is an element's place, with what it is compared by: first the number, then the text.
type sortEntry struct {
	number float64
	text   []byte
	place  int
}

func (r *sortRequest) sort(db *store.DB, elements [][]byte) ([][]byte, error) {
	entries := make([]sortEntry, len(elements))
	var fault error
	for i, element := range elements {
		weight, found := element, true
		if r.by != nil {
			var err error
			if weight, found, err = r.lookUp(db, r.by, element); err != nil {
				return nil, err
			}
		}
		entries[i] = sortEntry{text: element, place: i}
		switch e := &entries[i]; {
		case !r.alpha:
			if e.number = parseSortWeight(weight); math.IsNaN(e.number) {
				fault = replyError("ERR One or more scores can't be converted into double")
			}
		case !found:
			e.number, e.text = -1, nil
		case r.by != nil:
			e.text = bytes.Clone(weight)
		}
	}
	if fault != nil {
		return nil, fault
	}
	slices.SortFunc(entries, r.compare)
	from, to := r.window(len(entries))
	sorted := make([][]byte, to-from)
	for i := range sorted {
		sorted[i] = elements[entries[from+i].place]
	}
	return sorted, nil
}

// compare leaves ties in the order in which they came, whichever the direction.
func (r *sortRequest) compare(a, b sortEntry) int {
	order := cmp.Compare(a.number, b.number)
	if order == 0 {
		order = bytes.Compare(a.text, b.text)
	}
	if r.descending {
		order = -order
	}
	return cmp.Or(order, a.place-b.place)
}

// parseSortWeight returns NaN for what is no number. Unlike parseFloat, and like Redis, it reads
// the empty string as zero, stops at a zero byte, allows overflow and refuses hexadecimal.
func parseSortWeight(text []byte) float64 {
	if n, ok := codec.ParseInt(text); ok {
		return float64(n)
	}
	if text = clip(text, len(text)); len(text) == 0 {
		return 0
	}
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || bytes.ContainsAny(text, "xX_") {
		return math.NaN()
	}
	return f
}
