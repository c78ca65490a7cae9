package command

import (
	"errors"
	"math"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

var streamCommands = []Spec{
	{Name: "xadd", Arity: -5, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Update), Run: xadd},
	{Name: "xlen", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: xlen},
	{Name: "xrange", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: xrange},
	{Name: "xrevrange", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: xrevrange},
	{Name: "xsetid", Arity: -3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Update), Run: xsetid},
	{Name: "xtrim", Arity: -4, Flags: Write, Keys: firstKey(RW | Delete), Run: xtrim},
	{Name: "xdel", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Delete), Run: xdel},
	{Name: "xdelex", Arity: -5, Flags: Write | Fast, Keys: firstKey(RW | Delete), Run: xdelex},
	{Name: "xackdel", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Update | Delete), Run: xackdel},
	{Name: "xread", Arity: -4, Flags: ReadOnly | Blocking, Keys: streamsFrom(1), FindKeys: findStreams, Run: xread},
	{Name: "xreadgroup", Arity: -7, Flags: Write | Blocking, Keys: streamsFrom(4), FindKeys: findStreams, Run: xreadgroup},
	{Name: "xack", Arity: -4, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: xack},
	{Name: "xpending", Arity: -3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: xpending},
	{Name: "xclaim", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: xclaim},
	{Name: "xautoclaim", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Delete), Run: xautoclaim},
	{Name: "xgroup", Arity: -2, Subcommands: []Spec{
		{Name: "create", Arity: -5, Flags: Write | DenyOOM, Keys: keyAt(2, RW|Insert), Run: xgroupCreate},
		{Name: "setid", Arity: -5, Flags: Write, Keys: keyAt(2, RW|Update), Run: xgroupSetID},
		{Name: "destroy", Arity: 4, Flags: Write, Keys: keyAt(2, RW|Delete), Run: xgroupDestroy},
		{Name: "createconsumer", Arity: 5, Flags: Write | DenyOOM, Keys: keyAt(2, RW|Insert), Run: xgroupCreateConsumer},
		{Name: "delconsumer", Arity: 5, Flags: Write, Keys: keyAt(2, RW|Delete), Run: xgroupDeleteConsumer},
		helpCommand,
	}},
	{Name: "xinfo", Arity: -2, Subcommands: []Spec{
		{Name: "stream", Arity: -3, Flags: ReadOnly, Keys: keyAt(2, RO|Access), Run: xinfoStream},
		{Name: "groups", Arity: 3, Flags: ReadOnly, Keys: keyAt(2, RO|Access), Run: xinfoGroups},
		{Name: "consumers", Arity: 4, Flags: ReadOnly, Keys: keyAt(2, RO|Access), Run: xinfoConsumers},
		helpCommand,
	}},
}

// maxEntrySize is the most bytes that an entry's fields and values may have.
const maxEntrySize = 1 << 30

func xadd(c *Call) error {
	var t trimming
	args, err := t.parse(c, true)
	if err != nil {
		return err
	}
	var wanted newID
	if len(args) > 0 {
		if wanted, err = parseNewID(args[0]); err != nil {
			return err
		}
	}
	switch err := t.check(c); {
	case err != nil:
		return err
	case len(args) < 3 || len(args)%2 == 0:
		return errArity("xadd")
	case wanted == newID{}:
		return errors.New("The ID specified in XADD must be greater than 0-0")
	}
	key, pairs := c.Args[1], args[1:]
	var s store.StreamEdit
	if err := c.DB.EditStream(&s, key); err != nil {
		return err
	}
	if s.Stream == nil && t.onlyExisting {
		c.Reply.Null()
		return nil
	}
	s.Create()
	id, err := wanted.after(s.LastID, c.Now())
	if err != nil {
		return err
	}
	if totalSize(pairs) > maxEntrySize {
		return errors.New("Elements are too large to be stored")
	}
	s.Add(id, pairs)
	t.apply(c, &s)
	s.Save()

	var buffer idBuffer
	text := id.Append(buffer[:0])
	c.Reply.Bulk(text)
	c.Changed(key, config.EventStream, "xadd")
	if t.removed > 0 {
		c.Notify(key, config.EventStream, "xtrim")
	}
	if t.removed > 0 && t.References == store.KeepReferences {
		c.Propagate("XADD", key, "MAXLEN", "=", s.Len(), text, pairs)
	} else {
		c.Propagate("XADD", key, text, pairs)
		t.propagate(c, s.Stream)
	}
	return nil
}

func totalSize(args [][]byte) (size int) {
	for _, arg := range args {
		size += len(arg)
	}
	return size
}

func xlen(c *Call) error {
	s, err := c.DB.Stream(c.Args[1])
	if s == nil {
		c.Reply.Int(0)
		return err
	}
	c.Reply.Int(int64(s.Len()))
	return nil
}

func xrange(c *Call) error    { return readRange(c, c.Args[2], c.Args[3], false) }
func xrevrange(c *Call) error { return readRange(c, c.Args[3], c.Args[2], true) }

func readRange(c *Call, low, high []byte, reverse bool) error {
	from, to, err := parseInterval(low, high)
	if err != nil {
		return err
	}
	count := int64(math.MaxInt64)
	for options := c.Args[4:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !is(options[0], "count") {
			return errSyntax
		}
		if count, err = parseInt(options[1]); err != nil {
			return err
		}
	}
	switch s, err := c.DB.Stream(c.Args[1]); {
	case err != nil:
		return err
	case s == nil:
		c.Reply.Array(0)
	case count <= 0:
		c.Reply.NullArray()
	default:
		replyEntries(c.Reply, s, from, to, count, reverse)
	}
	return nil
}

// replyEntries lists the entries between two IDs: all of them if count is not positive.
func replyEntries(w *resp.Writer, s *store.Stream, from, to store.StreamID, count int64, reverse bool) {
	list, n := w.Defer(), 0
	add := func(e store.StreamEntry) bool {
		replyEntry(w, &e)
		n++
		return int64(n) != count
	}
	if reverse {
		s.Descend(from, to)(add)
	} else {
		s.Ascend(from, to)(add)
	}
	w.EndArray(list, n)
}

func replyEntry(w *resp.Writer, e *store.StreamEntry) {
	w.Array(2)
	replyID(w, e.ID)
	w.Array(2 * e.Len())
	for field, value := range e.Fields {
		replyItem(w, field)
		replyItem(w, value)
	}
}

func replyItem(w *resp.Writer, item codec.Item) {
	if item.IsInt {
		w.BulkInt(item.Int)
	} else {
		w.Bulk(item.Bytes)
	}
}

func xsetid(c *Call) error {
	id, err := parseID(c.Args[2])
	if err != nil {
		return err
	}
	added, maxDeleted, err := parseCounters(c.Args[3:], id)
	if err != nil {
		return err
	}
	var s store.StreamEdit
	switch err := c.DB.EditStream(&s, c.Args[1]); {
	case err != nil:
		return err
	case s.Stream == nil:
		return errNoSuchKey
	case id.Compare(s.MaxDeletedID) < 0 && !c.Client.replays: // Redis 7.0 accepts it
		return errors.New("The ID specified in XSETID is smaller than current max_deleted_entry_id")
	case hasEntryAfter(s.Stream, id):
		return errors.New("The ID specified in XSETID is smaller than the target stream top item")
	case added >= 0 && added < int64(s.Len()):
		return errors.New("The entries_added specified in XSETID is smaller than the target stream length")
	}
	if s.LastID = id; added >= 0 {
		s.EntriesAdded = uint64(added)
	}
	if maxDeleted != (store.StreamID{}) {
		s.MaxDeletedID = maxDeleted
	}
	s.Save()
	c.Dirtied(1)
	c.Notify(c.Args[1], config.EventStream, "xsetid")
	c.Reply.OK()
	return nil
}

// parseCounters takes XSETID's options. Those that are not given are -1 and 0-0.
func parseCounters(options [][]byte, last store.StreamID) (added int64, maxDeleted store.StreamID, err error) {
	for added = -1; len(options) > 0 && err == nil; options = options[min(2, len(options)):] {
		switch {
		case len(options) > 1 && is(options[0], "entriesadded"):
			if added, err = parseInt(options[1]); added < 0 {
				err = errors.New("entries_added must be positive")
			}
		case len(options) > 1 && is(options[0], "maxdeletedid"):
			if maxDeleted, err = parseID(options[1]); err == nil && last.Compare(maxDeleted) < 0 {
				err = errors.New("The ID specified in XSETID is smaller than the provided max_deleted_entry_id")
			}
		default:
			err = errSyntax
		}
	}
	return added, maxDeleted, err
}

func hasEntryAfter(s *store.Stream, id store.StreamID) bool {
	if id.Compare(s.LastID) >= 0 {
		return false
	}
	last, ok := s.Last()
	return ok && last.ID.Compare(id) > 0
}
