package store

import (
	"encoding/binary"
	"math"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

const encoderFlushSize = 256 << 10

// encoder collects an object's RDB bytes. With a drain it passes them on as
// they come, so that saving a huge value needs no copy of it.
type encoder struct {
	buffer   []byte
	compress bool
	drain    func([]byte)
}

func (e *encoder) length(n uint64) { e.buffer = codec.AppendLen(e.buffer, n) }

// fixed writes eight little-endian bytes, as times in milliseconds are.
func (e *encoder) fixed(n uint64) { e.buffer = binary.LittleEndian.AppendUint64(e.buffer, n) }

func (e *encoder) double(f float64) { e.fixed(math.Float64bits(f)) }

func (e *encoder) string(s []byte) {
	if e.compress {
		e.buffer = codec.AppendCompact(e.buffer, s)
		e.raw(nil)
		return
	}
	e.length(uint64(len(s)))
	e.raw(s)
}

// raw writes bytes that are RDB already.
func (e *encoder) raw(b []byte) {
	if e.drain != nil && len(e.buffer)+len(b) >= encoderFlushSize {
		e.flush()
		if len(b) >= encoderFlushSize {
			e.drain(b)
			return
		}
	}
	e.buffer = append(e.buffer, b...)
}

func (e *encoder) flush() {
	e.drain(e.buffer)
	e.buffer = e.buffer[:0]
}

// freeze returns an object as a cold value.
func freeze(o object, compress bool) rdb.Value {
	e := encoder{compress: compress}
	o.encode(&e)
	return rdb.Value{Encoding: o.encoding(), Data: e.buffer}
}
