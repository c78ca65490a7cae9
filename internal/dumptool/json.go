package dumptool

import (
	"bufio"

	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// JSON writes the inputs as JSON Lines. With a filter it writes only keys.
func (t *Tool) JSON() error {
	return t.write(listing, func(out *bufio.Writer) error {
		p := newPipeline(func() worker[item] { return &jsonWorker{out: out} })
		v := visitor{end: p.drain, key: func(in *input, e *rdb.Entry) error {
			return p.add(e.Key, e.Value.Data, func(it *item, key, data []byte) {
				it.Entry, it.place = *e, in.here()
				it.Key, it.Value.Data = key, data
			})
		}}
		if !t.Filter.isSet() {
			v.record = func(r *jsonl.Record) error {
				err := p.drain(nil)
				if err == nil {
					_, err = out.Write(jsonl.AppendRecord(nil, r))
				}
				return err
			}
		}
		return t.scan(t.Inputs, v)
	})
}

// item is a key in a batch.
type item struct {
	rdb.Entry
	place
}

type jsonWorker struct {
	out     *bufio.Writer
	encoder jsonl.Encoder
	lines   []byte
	err     error
}

func (w *jsonWorker) work(items []item) {
	w.lines, w.err = w.lines[:0], nil
	for i := range items {
		lines, err := w.encoder.AppendKey(w.lines, &items[i].Entry)
		if err != nil {
			w.err = items[i].fault(&items[i].Entry, err)
			return
		}
		w.lines = lines
	}
}

func (w *jsonWorker) finish() error {
	if _, err := w.out.Write(w.lines); err != nil {
		return err
	}
	return w.err
}
