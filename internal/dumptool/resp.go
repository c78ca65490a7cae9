package dumptool

import (
	"bufio"
	"errors"
	"fmt"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/rdb"
)

// RESP writes the commands that rebuild the inputs' keys on a server, each in
// place of any key of its name. With a filter it writes no functions or scripts.
func (t *Tool) RESP() error {
	if t.Expiry == nil {
		t.Expiry = new(rdb.HonorExpiry) // no command makes a key that has expired
	}
	return t.write(notText, func(out *bufio.Writer) error {
		r := &rebuilder{tool: t, out: out, losses: losses{tool: t}}
		v := visitor{key: r.key, losses: &r.losses, validate: true}
		if !t.Filter.isSet() {
			v.record = r.record
		}
		if err := t.scan(t.Inputs, v); err != nil {
			return err
		}
		if r.moduleKeys > 0 {
			t.note("the server needs modules for %s; --module-data drop leaves those out", display.Count(r.moduleKeys, "key"))
		}
		return r.losses.verdict("")
	})
}

// rebuilder writes commands an argument at a time.
type rebuilder struct {
	tool       *Tool
	out        *bufio.Writer
	losses     losses
	db         int
	moduleKeys int
	it         rdb.Iterator
	buf        []byte

	args  []byte // of the command being made, encoded
	count int
	err   error
}

func (r *rebuilder) arg(b []byte) *rebuilder {
	r.args = append(strconv.AppendInt(append(r.args, '$'), int64(len(b)), 10), "\r\n"...)
	r.args, r.count = append(append(r.args, b...), "\r\n"...), r.count+1
	return r
}

func (r *rebuilder) word(s string) *rebuilder { return r.arg([]byte(s)) }

func (r *rebuilder) number(n int64) *rebuilder {
	var digits [20]byte
	return r.arg(strconv.AppendInt(digits[:0], n, 10))
}

func (r *rebuilder) send() {
	header := append(strconv.AppendInt(append(r.out.AvailableBuffer(), '*'), int64(r.count), 10), "\r\n"...)
	if _, r.err = r.out.Write(header); r.err == nil {
		_, r.err = r.out.Write(r.args)
	}
	r.args, r.count = r.args[:0], 0
}

func (r *rebuilder) use(db int) {
	// A connection starts in database 0, and a cluster or a proxy may refuse SELECT.
	if db != r.db {
		r.word("SELECT").number(int64(db)).send()
	}
	r.db = db
}

func (r *rebuilder) record(rec *jsonl.Record) error {
	switch {
	case rec.Function != nil:
		r.word("FUNCTION").word("LOAD").word("REPLACE").arg(rec.Function).send()
	case rec.Script != nil:
		r.word("SCRIPT").word("LOAD").arg(rec.Script).send()
	case rec.Module != nil:
		r.tool.note("no command rebuilds the record of module %s, so it is left out", rec.Module.Name)
	default:
		r.use(rec.DB)
		for _, arg := range rec.Command {
			r.arg(arg)
		}
		r.send()
	}
	return r.err
}

func (r *rebuilder) key(in *input, e *rdb.Entry) error {
	r.use(e.DB)
	err := r.value(e)
	if loss, isLoss := errors.AsType[*rdb.LossError](err); isLoss {
		r.losses.add(fmt.Sprintf("no command rebuilds key %s in database %d whole: it has %s", display.Short(e.Key), e.DB, loss.Lacks))
		if !r.tool.AllowLoss || !e.Type.IsCollection() {
			return nil
		}
		err = r.collection(e)
	}
	if err != nil {
		return in.here().fault(e, err)
	}
	if _, metadata := codec.SplitExtras(e.Extras); len(metadata) > 0 {
		r.tool.note("no command rebuilds the modules' metadata of key %s, so it is left out", display.Short(e.Key))
	}
	if !e.ExpiresAt.IsZero() {
		r.word("PEXPIREAT").arg(e.Key).number(e.ExpiresAt.UnixMilli()).send()
	}
	return r.err
}

func (r *rebuilder) value(e *rdb.Entry) error {
	switch {
	case e.Type == rdb.String:
		s, err := e.Value.Bytes(&r.buf)
		if err == nil {
			r.word("SET").arg(e.Key).arg(s).send()
		}
		return err
	case e.Type == rdb.Stream:
		return r.stream(e)
	case e.Type == rdb.Hash || e.Type.IsCollection() && e.Value.Needs() == 0:
		return r.collection(e)
	case e.Type == rdb.Module:
		r.moduleKeys++
	}
	if document, err := e.Value.JSON(); err == nil {
		r.word("DEL").arg(e.Key).send()
		r.word("JSON.SET").arg(e.Key).word("$").arg(document).send()
		return nil
	}
	return r.restore(e)
}

// restore is for what no ordinary commands can make.
func (r *rebuilder) restore(e *rdb.Entry) error {
	payload, err := rdb.EncodePayload(e.Value, rdb.NewestWritable)
	if err == nil {
		r.word("RESTORE").arg(e.Key).number(0).arg(payload).word("REPLACE").send()
	}
	return err
}

var addCommands = [...]string{rdb.List: "RPUSH", rdb.Set: "SADD", rdb.SortedSet: "ZADD", rdb.Hash: "HSET"}

func (r *rebuilder) collection(e *rdb.Entry) error {
	const mostArgs, mostBytes = 1000, 256 << 10
	r.word("DEL").arg(e.Key).send()
	it := &r.it
	for it.Reset(e.Value); it.Next(); {
		if r.count == 0 {
			r.word(addCommands[e.Type]).arg(e.Key)
		}
		if e.Type == rdb.SortedSet {
			r.buf = resp.AppendDouble(r.buf[:0], it.Score)
			r.arg(r.buf)
		}
		if r.arg(it.Member); e.Type == rdb.Hash {
			r.arg(it.Value)
		}
		if r.count >= mostArgs || len(r.args) >= mostBytes {
			r.send()
		}
	}
	if r.count > 0 {
		r.send()
	}
	if e.Type == rdb.Hash && e.Value.Encoding.HasExpiry() {
		for it.Reset(e.Value); it.Next(); {
			if it.ExpiresAt != 0 {
				r.word("HPEXPIREAT").arg(e.Key).number(it.ExpiresAt).word("FIELDS").number(1).arg(it.Member).send()
			}
		}
	}
	return it.Err()
}
