package command

import (
	"errors"
	"math"

	"github.com/thaw/thaw/internal/store"
)

func xdel(c *Call) error {
	var s store.StreamEdit
	if err := c.DB.EditStream(&s, c.Args[1]); err != nil || s.Stream == nil {
		c.Reply.Int(0)
		return err
	}
	ids, err := appendIDs(make([]store.StreamID, 0, 8), c.Args[2:])
	if err != nil {
		return err
	}
	deleted := 0
	for _, id := range ids {
		if s.Delete(id) {
			deleted++
		}
	}
	closeThinned(c, &s, deleted, "xdel")
	c.Reply.Int(int64(deleted))
	return nil
}

// What XDELEX and XACKDEL say of each ID.
const (
	entryUnknown     = -1
	entryDeleted     = 1
	entryStillNeeded = 2
)

// deletion is a run of XDELEX or XACKDEL. It reaches replicas as XDEL and XACK.
type deletion struct {
	referenceRule
	stream             store.StreamEdit
	ids                [][]byte
	deleted, forgotten []store.StreamID
}

func (d *deletion) parse(args [][]byte) error {
	for len(args) > 0 {
		if d.take(args[0]) {
			args = args[1:]
			continue
		}
		if len(args) < 2 || !is(args[0], "ids") {
			return errSyntax
		}
		n, err := parseIntIn(args[1], 1, math.MaxInt64, replyError("ERR Number of IDs must be a positive integer"))
		if err != nil {
			return err
		}
		if args = args[2:]; n > int64(len(args)) {
			return errors.New("The `numids` parameter must match the number of arguments")
		}
		d.ids, args = args[:n], args[n:]
	}
	if d.ids == nil {
		return errors.New("IDS option is required")
	}
	return nil
}

// run answers for each ID with what handle returns, or as unknown if there is nothing to look in.
func (d *deletion) run(c *Call, exists bool, handle func(store.StreamID) int64) error {
	c.Reply.Array(len(d.ids))
	if !exists {
		for range d.ids {
			c.Reply.Int(entryUnknown)
		}
		return nil
	}
	ids, err := appendIDs(nil, d.ids)
	if err != nil {
		return err
	}
	for _, id := range ids {
		c.Reply.Int(handle(id))
	}
	closeThinned(c, &d.stream, len(d.deleted), "xdel")
	if len(d.forgotten) > 0 {
		c.Dirtied(len(d.forgotten))
		propagateForgotten(c, d.stream.Stream, d.forgotten)
	}
	if len(d.deleted) > 0 {
		c.Propagate("XDEL", c.Args[1], idTexts(d.deleted))
	}
	return nil
}

func (d *deletion) remove(id store.StreamID) int64 {
	if d.References == store.OnlyAcknowledged && d.stream.Needed(id) {
		return entryStillNeeded
	}
	if d.References == store.DeleteReferences && d.stream.Forget(id) {
		d.forgotten = append(d.forgotten, id)
	}
	if !d.stream.Delete(id) {
		return entryUnknown
	}
	d.deleted = append(d.deleted, id)
	return entryDeleted
}

func xdelex(c *Call) error {
	var d deletion
	if err := c.DB.EditStream(&d.stream, c.Args[1]); err != nil {
		return err
	}
	if err := d.parse(c.Args[2:]); err != nil {
		return err
	}
	return d.run(c, d.stream.Stream != nil, d.remove)
}

func xackdel(c *Call) error {
	var d deletion
	g, exists, err := editGroup(c, &d.stream, c.Args[1], c.Args[2])
	if err != nil {
		return err
	}
	if err := d.parse(c.Args[3:]); err != nil {
		return err
	}
	var acknowledged []store.StreamID
	err = d.run(c, exists, func(id store.StreamID) int64 {
		if !g.Acknowledge(id) {
			return entryUnknown
		}
		acknowledged = append(acknowledged, id)
		return max(d.remove(id), entryDeleted) // also if it had been deleted before
	})
	if len(acknowledged) > 0 {
		c.Dirtied(len(acknowledged))
		c.Propagate("XACK", c.Args[1], g.Name(), idTexts(acknowledged))
	}
	return err
}
