package command

import (
	"bytes"
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/rdb"
)

const catSortable = catSet | catSortedSet | catList | catDangerous

var sortCommands = []Spec{
	{
		Name: "sort", Arity: -2, Flags: Write | DenyOOM, Category: catSortable, Run: sortCollection,
		Keys: slices.Concat(firstKey(RO|Access), []KeySpec{{Use: RO | Access}, {Use: OW | Update}}), FindKeys: sortKeys,
	},
	{
		Name: "sort_ro", Arity: -2, Flags: ReadOnly, Category: catSortable, Run: sortCollection,
		Keys: slices.Concat(firstKey(RO|Access), []KeySpec{{Use: RO | Access}}),
	},
}

// sortKeys finds the key to sort and the last one to STORE in.
func sortKeys(args [][]byte, found []KeyRef) []KeyRef {
	target := 0
	for i := 2; i < len(args)-1; i++ {
		switch {
		case is(args[i], "limit"):
			i += 2
		case is(args[i], "get"), is(args[i], "by"):
			i++
		case is(args[i], "store"):
			i++
			target = i
		}
	}
	if found = append(found, KeyRef{1, RO | Access}); target > 0 {
		found = append(found, KeyRef{target, OW | Update})
	}
	return found
}

// sortRequest is what follows SORT's key.
type sortRequest struct {
	descending, alpha bool
	unsorted          bool // BY was given a pattern that names the same key for every element
	by                *sortPattern
	gets              []*sortPattern
	offset, count     int64 // a negative count is no limit
	target            []byte
	stores            bool

	fetched int64 // the bytes that the patterns have found so far
}

func (r *sortRequest) parse(c *Call) (err error) {
	for args := c.Args[2:]; len(args) > 0 && err == nil; {
		taken := 2
		switch option := args[0]; {
		case is(option, "asc"), is(option, "desc"):
			r.descending, taken = is(option, "desc"), 1
		case is(option, "alpha"):
			r.alpha, taken = true, 1
		case len(args) < 2:
			return errSyntax
		case is(option, "limit") && len(args) > 2:
			r.offset, r.count, err = parseListRange(args[1:])
			taken = 3
		case is(option, "store") && c.spec.is(Write):
			r.target, r.stores = args[1], true
		case is(option, "by"):
			if r.by = parseSortPattern(args[1]); !r.by.varies {
				r.unsorted = true
			} else if !c.mayReadAnyKey() {
				return replyError("ERR BY option of SORT denied due to insufficient ACL permissions.")
			}
		case is(option, "get"):
			if r.gets = append(r.gets, parseSortPattern(args[1])); !c.mayReadAnyKey() {
				return replyError("ERR GET option of SORT denied due to insufficient ACL permissions.")
			}
		default:
			return errSyntax
		}
		args = args[taken:]
	}
	return err
}

// window returns the places that LIMIT keeps of n elements.
func (r *sortRequest) window(n int) (from, to int) {
	from = int(min(max(r.offset, 0), int64(n)))
	if r.count < 0 {
		return from, n
	}
	return from, from + int(min(r.count, int64(n-from)))
}

func sortCollection(c *Call) error {
	r := sortRequest{count: -1}
	if err := r.parse(c); err != nil {
		return err
	}
	elements, err := r.elements(c)
	if err != nil {
		return err
	}
	if r.stores {
		return r.store(c, elements)
	}
	c.Reply.Array(len(elements) * max(len(r.gets), 1))
	return r.project(c, elements, c.Reply.BulkOrNull)
}

// project visits what each GET finds for each element or, without GET, the element.
func (r *sortRequest) project(c *Call, elements [][]byte, visit func(value []byte, found bool)) error {
	for _, element := range elements {
		if len(r.gets) == 0 {
			visit(element, true)
		}
		for _, get := range r.gets {
			value, found, err := r.lookUp(c.DB, get, element)
			if err != nil {
				return err
			}
			visit(value, found)
		}
	}
	return nil
}

func (r *sortRequest) store(c *Call, elements [][]byte) error {
	var values [][]byte
	err := r.project(c, elements, func(value []byte, _ bool) { values = append(values, bytes.Clone(value)) })
	if err != nil {
		return err
	}
	c.storeResult(r.target, rdb.List, len(values), config.EventList, "sortstore", func() { c.DB.PutList(r.target, values) })
	if c.changed {
		// A replica might order ties, or read numbers, in another way.
		c.Dirtied(max(len(values)-1, 0))
		c.Propagate("DEL", r.target)
		c.propagateElements("RPUSH", r.target, values)
	}
	c.Reply.Int(int64(len(values)))
	return nil
}
