package command

import (
	"errors"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

// referenceRule is the option KEEPREF, DELREF or ACKED.
type referenceRule struct {
	store.References
	given bool
}

// take reports whether an argument is such an option, and the first.
func (r *referenceRule) take(arg []byte) bool {
	switch {
	case r.given:
		return false
	case is(arg, "delref"):
		r.References = store.DeleteReferences
	case is(arg, "acked"):
		r.References = store.OnlyAcknowledged
	case !is(arg, "keepref"):
		return false
	}
	r.given = true
	return true
}

// trimming is the options of XTRIM or XADD, and then what they removed.
type trimming struct {
	referenceRule
	trim             store.StreamTrim
	wanted, hasLimit bool
	onlyExisting     bool

	removed int
	// ids has what was removed, if replicas need to know it.
	ids *[]store.StreamID
}

// parse takes the options, and returns the arguments from the first that is none.
func (t *trimming) parse(c *Call, adding bool) (args [][]byte, err error) {
	for args = c.Args[2:]; len(args) > 0 && err == nil; {
		switch option := args[0]; {
		case len(args) > 1 && (is(option, "maxlen") || is(option, "minid")):
			args, err = t.parseThreshold(is(option, "minid"), args[1:])
		case len(args) > 1 && is(option, "limit"):
			t.trim.Limit, err = parseTrimSize(args[1], "LIMIT")
			t.hasLimit, args = true, args[2:]
		case adding && is(option, "nomkstream"):
			t.onlyExisting, args = true, args[1:]
		case t.take(option):
			args = args[1:]
		default:
			return args, nil
		}
	}
	return args, err
}

func (t *trimming) parseThreshold(byID bool, args [][]byte) (rest [][]byte, err error) {
	if t.wanted {
		return nil, errors.New("syntax error, MAXLEN and MINID options at the same time are not compatible")
	}
	if len(args) > 1 && (is(args[0], "~") || is(args[0], "=")) {
		t.trim.Approximate, args = is(args[0], "~"), args[1:]
	}
	if t.wanted, t.trim.ByID = true, byID; byID {
		t.trim.MinID, err = parseID(args[0])
	} else {
		t.trim.MaxLen, err = parseTrimSize(args[0], "MAXLEN")
	}
	return args[1:], err
}

func parseTrimSize(arg []byte, option string) (int, error) {
	n, err := parseInt(arg)
	if n < 0 {
		err = errorf("ERR The %s argument must be >= 0.", option)
	}
	return int(n), err
}

// check finds options that contradict each other.
func (t *trimming) check(c *Call) error {
	switch {
	case !t.wanted && t.trim.Limit > 0:
		return errors.New("syntax error, LIMIT cannot be used without specifying a trimming strategy")
	case !t.wanted && c.spec.Name == "xtrim":
		return errors.New("syntax error, XTRIM must be called with a trimming strategy")
	case c.Client.replays:
		// A Redis primary makes the threshold exact, and leaves the limit standing.
		t.hasLimit, t.trim.Limit = true, 0
	case t.hasLimit && !t.trim.Approximate:
		return errors.New("syntax error, LIMIT cannot be used without the special ~ option")
	}
	return nil
}

func (t *trimming) apply(c *Call, s *store.StreamEdit) {
	if !t.wanted {
		return
	}
	trim := t.trim
	if trim.References = t.References; trim.Approximate && !t.hasLimit {
		const nodes, withoutNodeLimit, most = 100, 10_000, 1_000_000
		if trim.Limit = nodes * min(s.NodeEntries(), most/nodes); trim.Limit == 0 {
			trim.Limit = withoutNodeLimit
		}
	}
	if trim.References != store.KeepReferences && c.Propagating() {
		ids := new([]store.StreamID)
		t.ids, trim.Removed = ids, func(id store.StreamID) { *ids = append(*ids, id) }
	}
	t.removed = s.Trim(trim)
}

// propagate gives replicas the trim's outcome, which unlike the trim does not depend on
// how their nodes are laid out, and for which they need no KEEPREF, DELREF or ACKED.
func (t *trimming) propagate(c *Call, s *store.Stream) {
	if t.removed == 0 {
		return
	}
	key := c.Args[1]
	if t.ids == nil {
		c.Propagate("XTRIM", key, "MAXLEN", "=", s.Len())
		return
	}
	ids := *t.ids
	if last := ids[len(ids)-1]; s.Len() > 0 && s.FirstID().Compare(last) < 0 {
		propagateGaps(c, s, ids)
	} else {
		c.Propagate("XTRIM", key, "MAXLEN", "=", s.Len())
	}
	if t.References == store.DeleteReferences {
		propagateForgotten(c, s, ids)
	}
}

// propagateGaps sends a trim that has spared entries among those it removed.
func propagateGaps(c *Call, s *store.Stream, removed []store.StreamID) {
	key := c.Args[1]
	if s.MaxDeletedID == (store.StreamID{}) {
		// XDEL would set the largest deleted ID, and nothing can set that back to zero. A replica
		// that knows ACKED is spared that; one that does not reports an error and goes on to XDEL.
		end, _ := removed[len(removed)-1].Next()
		c.Propagate("XTRIM", key, "MINID", end.Append(nil), "ACKED")
	}
	c.Propagate("XDEL", key, idTexts(removed))
	if s.MaxDeletedID != (store.StreamID{}) {
		c.Propagate("XSETID", key, s.LastID.Append(nil), "MAXDELETEDID", s.MaxDeletedID.Append(nil))
	}
}

// propagateForgotten has replicas take entries off every group's pending list.
func propagateForgotten(c *Call, s *store.Stream, ids []store.StreamID) {
	texts := idTexts(ids)
	for g := range s.Groups {
		c.Propagate("XACK", c.Args[1], g.Name(), texts)
	}
}

func idTexts(ids []store.StreamID) [][]byte {
	texts := make([][]byte, len(ids))
	for i, id := range ids {
		texts[i] = id.Append(nil)
	}
	return texts
}

func xtrim(c *Call) error {
	var t trimming
	switch rest, err := t.parse(c, false); {
	case err != nil:
		return err
	case len(rest) > 0:
		return errSyntax
	}
	if err := t.check(c); err != nil {
		return err
	}
	var s store.StreamEdit
	if err := c.DB.EditStream(&s, c.Args[1]); err != nil {
		return err
	}
	if s.Stream != nil {
		t.apply(c, &s)
	}
	closeThinned(c, &s, t.removed, "xtrim")
	t.propagate(c, s.Stream)
	c.Reply.Int(int64(t.removed))
	return nil
}

// closeThinned stores a stream that may have lost entries, and reports the change.
func closeThinned(c *Call, s *store.StreamEdit, removed int, event string) {
	if s.Save(); removed > 0 {
		c.Changed(c.Args[1], config.EventStream, event)
		c.Dirtied(removed - 1)
	}
}
