package resp

import (
	"strconv"

	"github.com/tidwall/redcon"
)

const (
	// maxHeader is the longest line that holds a type byte and a number.
	maxHeader = 1 + 20 + 2
	// maxSizeHint bounds the buffer that a Writer asks for on the strength of
	// its previous reply.
	maxSizeHint = 64 << 10
)

// Writer builds replies in memory. The zero value is ready to use and speaks
// RESP2, in which the types that only RESP3 has take the form Redis gives them.
// A Writer must not be copied once it has been written to.
type Writer struct {
	buf   []byte
	resp3 bool

	// Conn.Send carries the buffer away. The next one comes from that
	// connection's pool, so a Writer at rest holds no memory.
	home     *buffer
	pool     *bufferPool
	sizeHint int
}

// SetProtocol chooses RESP2 or RESP3 for what is written next.
func (w *Writer) SetProtocol(version int) { w.resp3 = version == 3 }

// Protocol returns 2 or 3.
func (w *Writer) Protocol() int {
	if w.resp3 {
		return 3
	}
	return 2
}

// Len returns the number of bytes written.
func (w *Writer) Len() int { return len(w.buf) }

// Bytes returns what has been written. It is valid until the next call that
// changes the Writer.
func (w *Writer) Bytes() []byte { return w.buf }

// Truncate discards all but the first n bytes.
func (w *Writer) Truncate(n int) { w.buf = w.buf[:n] }

// Reset empties the Writer and keeps its protocol.
func (w *Writer) Reset() {
	if cap(w.buf) > maxPooled {
		w.buf, w.home = nil, nil
	}
	w.buf = w.buf[:0]
}

// reserve returns the buffer with room for n more bytes.
func (w *Writer) reserve(n int) []byte {
	if cap(w.buf)-len(w.buf) < n {
		w.grow(n)
	}
	return w.buf
}

func (w *Writer) grow(n int) {
	next := w.pool.get(max(len(w.buf)+n, 2*len(w.buf), w.sizeHint))
	w.buf = append(next.data, w.buf...)
	if w.home != nil {
		w.pool.put(w.home)
	}
	w.home = next
}

// take hands over the bytes written, of which there must be some.
func (w *Writer) take(pool *bufferPool) *buffer {
	b := w.home
	b.data = w.buf
	w.buf, w.home, w.pool, w.sizeHint = nil, nil, pool, min(len(b.data), maxSizeHint)
	return b
}

// Raw writes bytes that are RESP already.
func (w *Writer) Raw(b []byte) { w.buf = append(w.reserve(len(b)), b...) }

func (w *Writer) literal(s string) { w.buf = append(w.reserve(len(s)), s...) }

// either writes the literal that belongs to the Writer's protocol.
func (w *Writer) either(resp2, resp3 string) {
	if w.resp3 {
		w.literal(resp3)
	} else {
		w.literal(resp2)
	}
}

// OK writes the status OK.
func (w *Writer) OK() { w.buf = redcon.AppendOK(w.reserve(len("+OK\r\n"))) }

// Status writes a simple string. Line breaks in it become spaces.
func (w *Writer) Status(s string) { w.buf = redcon.AppendString(w.reserve(len(s)+3), s) }

// Error writes an error, whose text starts with a code such as ERR. Line breaks
// in it become spaces.
func (w *Writer) Error(s string) { w.buf = redcon.AppendError(w.reserve(len(s)+3), s) }

// Int writes an integer.
func (w *Writer) Int(n int64) { w.buf = redcon.AppendInt(w.reserve(maxHeader), n) }

// Bulk writes a string.
func (w *Writer) Bulk(b []byte) { w.buf = redcon.AppendBulk(w.reserve(maxHeader+len(b)+2), b) }

// BulkString writes a string.
func (w *Writer) BulkString(s string) {
	w.buf = redcon.AppendBulkString(w.reserve(maxHeader+len(s)+2), s)
}

// BulkInt writes an integer as a string.
func (w *Writer) BulkInt(n int64) {
	var digits [20]byte
	w.Bulk(strconv.AppendInt(digits[:0], n, 10))
}

// BulkOrNull writes b if ok, and null otherwise.
func (w *Writer) BulkOrNull(b []byte, ok bool) {
	if ok {
		w.Bulk(b)
	} else {
		w.Null()
	}
}

// Null writes the null that stands for a missing string.
func (w *Writer) Null() { w.either("$-1\r\n", "_\r\n") }

// NullArray writes the null that stands for a missing array.
func (w *Writer) NullArray() { w.either("*-1\r\n", "_\r\n") }

// Bool writes a boolean, which is 1 or 0 in RESP2.
func (w *Writer) Bool(b bool) {
	if b {
		w.either(":1\r\n", "#t\r\n")
	} else {
		w.either(":0\r\n", "#f\r\n")
	}
}

// Double writes a number in the form of [AppendDouble]. It is a string in RESP2.
func (w *Writer) Double(f float64) {
	var digits [32]byte
	text := AppendDouble(digits[:0], f)
	if !w.resp3 {
		w.Bulk(text)
		return
	}
	w.buf = append(append(append(w.reserve(len(text)+3), ','), text...), '\r', '\n')
}

// BigNumber writes an integer of any size. It is a string in RESP2.
func (w *Writer) BigNumber(digits string) {
	if !w.resp3 {
		w.BulkString(digits)
		return
	}
	start := w.Len()
	w.Status(digits)
	w.buf[start] = '('
}

// Verbatim writes text for people to read, with a format of three letters such
// as "txt". It is a plain string in RESP2.
func (w *Writer) Verbatim(format, text string) {
	if !w.resp3 {
		w.BulkString(text)
		return
	}
	w.header('=', len("txt:")+len(text))
	w.literal((format + "   ")[:3])
	w.literal(":")
	w.literal(text)
	w.literal("\r\n")
}

// Array starts an array of n elements.
func (w *Writer) Array(n int) { w.buf = redcon.AppendArray(w.reserve(maxHeader), n) }

// Map starts a map of n pairs, which is a flat array in RESP2.
func (w *Writer) Map(n int) { w.aggregate('%', n, 2*n) }

// Set starts a set of n elements, which is an array in RESP2.
func (w *Writer) Set(n int) { w.aggregate('~', n, n) }

// Push starts an out-of-band message of n elements, which is an array in RESP2.
func (w *Writer) Push(n int) { w.aggregate('>', n, n) }

func (w *Writer) aggregate(kind byte, n, flat int) {
	if w.resp3 {
		w.header(kind, n)
	} else {
		w.Array(flat)
	}
}

func (w *Writer) header(kind byte, n int) {
	start := w.Len()
	w.Array(n)
	w.buf[start] = kind
}

// Mark is the place of a header that has yet to be written.
type Mark int

// Defer starts an aggregate whose length is known only after its elements have
// been written. End it with EndArray, EndMap or EndSet, inner aggregates first.
func (w *Writer) Defer() Mark { return Mark(w.Len()) }

// EndArray makes an array of the n elements written since m.
func (w *Writer) EndArray(m Mark, n int) { w.insert(m, n, (*Writer).Array) }

// EndMap makes a map of the n pairs written since m.
func (w *Writer) EndMap(m Mark, n int) { w.insert(m, n, (*Writer).Map) }

// EndSet makes a set of the n elements written since m.
func (w *Writer) EndSet(m Mark, n int) { w.insert(m, n, (*Writer).Set) }

// insert writes a header at the end and rotates it back to m.
func (w *Writer) insert(m Mark, n int, header func(*Writer, int)) {
	end := w.Len()
	header(w, n)
	var line [maxHeader]byte
	size := copy(line[:], w.buf[end:])
	copy(w.buf[int(m)+size:], w.buf[m:end])
	copy(w.buf[m:], line[:size])
}

// AppendCommand appends a command as a client would send it.
func AppendCommand[T string | []byte](dst []byte, args ...T) []byte {
	dst = redcon.AppendArray(dst, len(args))
	for _, arg := range args {
		dst = redcon.AppendBulk(dst, []byte(arg))
	}
	return dst
}
