package command

import (
	"errors"
	"slices"
	"time"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

func streamsFrom(index int) []KeySpec {
	return []KeySpec{{Use: RO | Access, Index: index, Keyword: "STREAMS", Last: -1, Step: 1, Limit: 2}}
}

// findStreams is not misled, as the spec is, by a group or a consumer named "streams".
func findStreams(args [][]byte, found []KeyRef) []KeyRef {
	at := 1
	for ; at < len(args) && !is(args[at], "streams"); at++ {
		if is(args[at], "group") {
			at += 2
		}
	}
	for i := range (len(args) - at - 1) / 2 {
		found = append(found, KeyRef{at + 1 + i, RO | Access})
	}
	return found
}

// streamRead is a run of XREAD or XREADGROUP.
type streamRead struct {
	inGroup         bool
	keys, ids       [][]byte
	group, consumer []byte
	count           int64 // all, if not positive
	timeout         time.Duration
	blocks, noAck   bool

	answers resp.Mark
	served  int
}

func (r *streamRead) parse(c *Call) (err error) {
	hasGroup := false
	for args := c.Args[1:]; r.keys == nil && err == nil; {
		switch {
		case len(args) > 1 && is(args[0], "block"):
			r.timeout, err = c.parseMilliseconds(args[1])
			r.blocks, args = true, args[2:]
		case len(args) > 1 && is(args[0], "count"):
			r.count, err = parseInt(args[1])
			args = args[2:]
		case len(args) > 1 && is(args[0], "streams"):
			if len(args)%2 == 0 {
				return errUnbalanced(c, r.inGroup)
			}
			r.keys, r.ids = args[1:1+len(args)/2], args[1+len(args)/2:]
		case len(args) > 2 && is(args[0], "group"):
			err = needGroup(r.inGroup, "GROUP")
			hasGroup, r.group, r.consumer, args = true, args[1], args[2], args[3:]
		case len(args) > 0 && is(args[0], "noack"):
			err = needGroup(r.inGroup, "NOACK")
			r.noAck, args = true, args[1:]
		default:
			err = errSyntax
		}
	}
	if err == nil && r.inGroup && !hasGroup {
		return errors.New("Missing GROUP option for XREADGROUP")
	}
	return err
}

func errUnbalanced(c *Call, inGroup bool) error {
	others := ", '+', or '$'"
	if inGroup {
		others = " or '>'"
	}
	return errorf("ERR Unbalanced '%s' list of streams: for each stream key an ID%s must be specified.", c.spec.Name, others)
}

func needGroup(inGroup bool, option string) error {
	if inGroup {
		return nil
	}
	return errorf("ERR The %s option is only supported by XREADGROUP. You called XREAD instead.", option)
}

// prepare parses the command and checks every stream, before any is read. It appends the ID
// after which each is to be read.
func (r *streamRead) prepare(c *Call, after []store.StreamID) ([]store.StreamID, error) {
	if err := r.parse(c); err != nil {
		return nil, err
	}
	for i, key := range r.keys {
		s, err := c.DB.Stream(key)
		if err != nil {
			return nil, err
		}
		var id store.StreamID
		if !r.inGroup {
			id, err = parseReadID(s, r.ids[i])
		} else if _, exists := findGroup(s, r.group); exists {
			id, err = parseGroupReadID(r.ids[i])
		} else {
			err = errorf("%v in XREADGROUP with GROUP option", errNoKeyOrGroup(key, r.group))
		}
		if err != nil {
			return nil, err
		}
		after = append(after, id)
	}
	return after, nil
}

// answer begins the part of the reply for one stream, which its list of entries must follow.
func (r *streamRead) answer(w *resp.Writer, key []byte) {
	if r.served++; r.served == 1 {
		r.answers = w.Defer()
	}
	if w.Protocol() == 2 {
		w.Array(2)
	}
	w.Bulk(key)
}

// waits reports whether the command, having found nothing, is to block.
func (r *streamRead) waits(c *Call) bool { return r.served == 0 && r.blocks && c.CanBlock() }

func (r *streamRead) finish(w *resp.Writer) {
	switch {
	case r.served == 0:
		w.NullArray()
	case w.Protocol() == 2:
		w.EndArray(r.answers, r.served)
	default:
		w.EndMap(r.answers, r.served)
	}
}

func xread(c *Call) error {
	var r streamRead
	after, err := r.prepare(c, make([]store.StreamID, 0, 8))
	if err != nil {
		return err
	}
	for i, key := range r.keys {
		if s, _ := c.DB.Stream(key); s != nil && hasEntryAfter(s, after[i]) {
			from, _ := after[i].Next()
			r.answer(c.Reply, key)
			replyEntries(c.Reply, s, from, highestID(), r.count, false)
		}
	}
	if !r.waits(c) {
		r.finish(c.Reply)
		return nil
	}
	// When the command runs again, "$" must still mean the end as it is now.
	args := slices.Clone(c.Args)
	for i, id := range r.ids {
		if is(id, "$") {
			args[len(args)-len(r.ids)+i] = after[i].Append(nil)
		}
	}
	return c.Block(Wait{Keys: r.keys, Type: rdb.Stream, Args: args, Timeout: r.timeout})
}

// parseReadID returns the ID after which XREAD reads a stream, which may be missing.
func parseReadID(s *store.Stream, arg []byte) (id store.StreamID, err error) {
	switch {
	case is(arg, ">"):
		err = errors.New("The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.")
	case !is(arg, "$") && !is(arg, "+"):
		return parseID(arg)
	case s == nil:
	case is(arg, "$"):
		id = s.LastID
	default:
		if last, ok := s.Last(); ok {
			id, _ = last.ID.Previous()
		}
	}
	return id, err
}
