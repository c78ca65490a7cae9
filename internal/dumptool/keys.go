package dumptool

import (
	"bufio"
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/report"
	"github.com/thaw/thaw/rdb"
)

// KeysOptions say how to list keys.
type KeysOptions struct {
	CSV      bool
	Top      int  // if above 0, list only this many, largest first
	ByLength bool // largest means most elements, not most bytes
}

// Keys lists the inputs' keys.
func (t *Tool) Keys(options KeysOptions) error {
	kind := listing
	if options.Top > 0 {
		kind = conclusion
	}
	return t.write(kind, func(out *bufio.Writer) error {
		var list keyList = &keyTable{out: out}
		if options.CSV {
			list = keyCSV{csv.NewWriter(out)}
		}
		top := report.Top{Limit: options.Top}
		var it rdb.Iterator
		err := t.scan(t.Inputs, visitor{
			begin: func(in *input) error {
				if in.index > 0 {
					return nil
				}
				return list.header()
			},
			key: func(in *input, e *rdb.Entry) error {
				if options.Top > 0 && !options.ByLength && !top.Wants(e.Size) {
					return nil
				}
				length, err := it.Count(e.Value)
				if err != nil {
					return in.here().fault(e, err)
				}
				switch key := report.NewKey(e, length); {
				case options.Top == 0:
					return list.row(&key)
				case options.ByLength:
					top.Add(key, int64(length))
				default:
					top.Add(key, e.Size)
				}
				return nil
			},
		})
		for _, key := range top.Keys() {
			if err == nil {
				err = list.row(&key)
			}
		}
		list.flush()
		return err
	})
}

type keyList interface {
	header() error
	row(*report.Key) error
	flush()
}

// keyTable has columns of fixed widths, and the key last, so that it can stream.
type keyTable struct {
	out        *bufio.Writer
	line, cell []byte
}

func (t *keyTable) header() error {
	_, err := t.out.WriteString(" DB  TYPE             SIZE      LENGTH  EXPIRES               KEY\n")
	return err
}

func (t *keyTable) row(k *report.Key) error {
	t.line = t.line[:0]
	t.column(strconv.AppendInt(t.cell[:0], int64(k.DB), 10), 3)
	t.column(append(t.cell[:0], k.Type...), -9)
	t.column(strconv.AppendInt(t.cell[:0], k.Size, 10), 10)
	t.column(strconv.AppendInt(t.cell[:0], int64(k.Length), 10), 10)
	if k.ExpiresAt.IsZero() {
		t.column(append(t.cell[:0], '-'), -20)
	} else {
		t.column(display.AppendTime(t.cell[:0], k.ExpiresAt), -20)
	}
	t.line = append(display.AppendText(t.line, k.Name), '\n')
	_, err := t.out.Write(t.line)
	return err
}

// column pads a cell on the left, or on the right if width is negative.
func (t *keyTable) column(cell []byte, width int) {
	const spaces = "                    "
	t.line = append(append(t.line, spaces[:max(width-len(cell), 0)]...), cell...)
	t.line, t.cell = append(append(t.line, spaces[:max(-width-len(cell), 0)]...), "  "...), cell
}

func (*keyTable) flush() {}

type keyCSV struct{ *csv.Writer }

func (c keyCSV) header() error {
	return c.Write([]string{"db", "type", "key", "size", "length", "expires_at"})
}

func (c keyCSV) row(k *report.Key) error {
	expiry := ""
	if !k.ExpiresAt.IsZero() {
		expiry = k.ExpiresAt.UTC().Format("2006-01-02T15:04:05.000Z")
	}
	return c.Write([]string{
		strconv.Itoa(k.DB), inert(k.Type), inert(display.Text(k.Name)), strconv.FormatInt(k.Size, 10), strconv.Itoa(k.Length), expiry,
	})
}

func (c keyCSV) flush() { c.Flush() }

// inert puts an apostrophe before text that a spreadsheet would take for a
// formula. One that starts with an apostrophe gets another, so this can be undone.
func inert(cell string) string {
	if strings.IndexByte("=+-@'", cell[0]) >= 0 {
		return "'" + cell
	}
	return cell
}
