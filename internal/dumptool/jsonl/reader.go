package jsonl

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/rdb"
)

// Reader reads JSON Lines as an [rdb.Reader] reads a dump. It validates every value.
// An entry's Offset is the number of its line.
type Reader struct {
	in        *bufio.Reader
	name      string
	size      int64
	done      atomic.Int64
	lines     int64
	onCommand func(db int, args [][]byte) error
	info      rdb.Info
	builder   rdb.Builder
	checker   rdb.Checker
}

// NewReader returns a reader of src, which has the given size or -1.
func NewReader(src io.Reader, name string, size int64, onCommand func(db int, args [][]byte) error) *Reader {
	return &Reader{in: bufio.NewReaderSize(src, 256<<10), name: name, size: size, onCommand: onCommand, info: rdb.Info{Version: 9}}
}

// Info returns the records read so far. Its Version starts at 9, and rises when
// a stream has details that only a later one keeps.
func (r *Reader) Info() *rdb.Info { return &r.info }

// SizeHint returns 0: lines do not say how many more there are.
func (*Reader) SizeHint() int { return 0 }

// Progress returns how many bytes have been read, and of how many. Any goroutine may call it.
func (r *Reader) Progress() (done, total int64) { return r.done.Load(), r.size }

// Close does nothing.
func (*Reader) Close() error { return nil }

// line has the members of every kind of line.
type line struct {
	DB        int
	Key       *text
	Type      string
	ExpiresAt *int64 `json:"expires_at"`
	Idle      int64
	Frequency int64
	Extras    []byte
	Value     json.RawMessage
	Expiries  [][]text
	Encoding  rdb.Encoding
	Raw       []byte

	Function, Script *text
	Module           string
	Record           []byte
	Command          []text
}

// Next returns the next key, or [io.EOF].
func (r *Reader) Next() (*rdb.Entry, error) {
	for {
		b, err := r.in.ReadBytes('\n')
		if err != nil && (err != io.EOF || len(b) == 0) { //nolint:errorlint // bufio returns it bare
			return nil, err
		}
		r.done.Add(int64(len(b)))
		r.lines++
		e, err := r.parse(bytes.TrimSpace(bytes.TrimPrefix(b, []byte("\ufeff"))))
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", r.name, r.lines, err)
		}
		if e != nil {
			r.info.Keys++
			return e, nil
		}
	}
}

func (r *Reader) parse(b []byte) (*rdb.Entry, error) {
	if len(b) == 0 {
		return nil, nil
	}
	if b[0] != '{' || !utf8.Valid(b) {
		return nil, errors.New("it is not a JSON object in UTF-8; import takes what the json command writes, uncompressed")
	}
	l := line{Idle: -1, Frequency: -1}
	if err := unmarshal(b, &l); err != nil {
		return nil, err
	}
	if l.DB < 0 || l.DB > math.MaxInt32 {
		return nil, fmt.Errorf("there is no database %d", l.DB)
	}
	if l.Key == nil {
		return nil, r.record(&l)
	}
	e, err := r.entry(&l)
	if err != nil {
		return nil, fmt.Errorf("key %s: %w", display.Short(*l.Key), err)
	}
	return e, nil
}

func (r *Reader) record(l *line) error {
	switch {
	case l.Function != nil:
		r.info.Functions = append(r.info.Functions, *l.Function)
	case l.Script != nil:
		r.info.Scripts = append(r.info.Scripts, *l.Script)
	case l.Record != nil:
		_, info := readBack(func(w *rdb.Writer) error { return w.WriteModuleAux(rdb.ModuleAux{Data: l.Record}) })
		if len(info.ModuleAux) != 1 || !bytes.Equal(info.ModuleAux[0].Data, l.Record) {
			return errors.New("the module's record is malformed")
		}
		r.info.ModuleAux = append(r.info.ModuleAux, info.ModuleAux[0])
	case len(l.Command) > 0:
		args := make([][]byte, len(l.Command))
		for i, arg := range l.Command {
			args[i] = arg
		}
		return r.onCommand(l.DB, args)
	default:
		return errors.New(`it has no "key"`)
	}
	return nil
}

// readBack proves raw records sound by putting them in a dump and reading that.
func readBack(write func(*rdb.Writer) error) (first *rdb.Entry, info *rdb.Info) {
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, rdb.NewestWritable)
	_ = errors.Join(write(w), w.Close()) // what was not written is not read
	r := rdb.NewBytesReader(dump.Bytes())
	defer r.Close()
	first, _ = r.Next()
	return first, r.Info()
}

func (r *Reader) entry(l *line) (*rdb.Entry, error) {
	e := &rdb.Entry{DB: l.DB, Key: *l.Key, Idle: l.Idle, Frequency: l.Frequency, Extras: l.Extras, Offset: r.lines}
	if l.ExpiresAt != nil {
		if *l.ExpiresAt < 0 {
			return nil, errors.New("expires_at is negative; leave it out for a key that never expires")
		}
		e.ExpiresAt = time.UnixMilli(*l.ExpiresAt)
	}
	if len(l.Extras) > 0 {
		probe, _ := readBack(func(w *rdb.Writer) error { return w.Write(&rdb.Entry{Extras: l.Extras, Value: rdb.StringValue(nil)}) })
		if probe == nil || !bytes.Equal(probe.Extras, l.Extras) {
			return nil, errors.New("its extras are malformed")
		}
	}
	var err error
	if e.Value, err = r.value(l); err != nil {
		return nil, err
	}
	e.Type = e.Value.Encoding.Type()
	return e, r.checker.Check(e.Value)
}
