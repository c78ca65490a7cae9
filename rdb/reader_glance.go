package rdb

import (
	"encoding/binary"

	"github.com/thaw/thaw/internal/codec"
)

// glance frames the next records, in as few steps as possible, for as long as they are ordinary keys
// that lie within the block. It returns how many. Anything else, and any fault, is left to advance.
func (r *Reader) glance(keys []Sketch) int {
	const room = 9 + 10 + 2 // expiry, idle time, type and the key's first byte
	b, start := r.block, r.pos
	for i := range keys {
		k, pos := &keys[i], start
		if len(b)-pos < room {
			return i
		}
		k.ExpiresAt, k.Idle, k.Frequency = -1, -1, -1
		if b[pos] == opExpiryMs {
			if k.ExpiresAt = int64(binary.LittleEndian.Uint64(b[pos+1:])); k.ExpiresAt < 0 {
				return i
			}
			pos += 9
		}
		if Encoding(b[pos]) > EncodingStream3 {
			if pos += k.readHistory(b[pos:]); Encoding(b[pos]) > EncodingStream3 {
				return i
			}
		}
		k.Encoding = Encoding(b[pos])

		var size int
		if n, at := codec.ShortLen(b, pos+1); at > 0 && at+n < len(b) {
			k.Key, pos = b[at:at+n:at+n], at+n
		} else if k.Key, size = r.unusualKey(b[pos+1:]); size > 0 {
			pos += 1 + size
		} else {
			return i
		}

		// Most values are one short string, which may be compressed, and is too long to be an empty container.
		n, at := codec.ShortLen(b, pos)
		if at == 0 && codec.IsCompressed(b, pos) {
			var full int
			if n, at = codec.ShortLen(b, pos+1); at > 0 {
				full, at = codec.ShortLen(b, at)
			}
			if full <= largestEmptyContainer || !codec.CanExpand(uint64(n), uint64(full)) {
				at = 0
			}
		}
		end := at + n
		if at == 0 || !isOneString[k.Encoding] || n <= largestEmptyContainer && k.Encoding != EncodingString {
			end = pos + sizeIfOrdinary(k.Encoding, b[pos:])
		}
		// An aux field may give members an expiry.
		if end == pos || end >= len(b) || b[end] == opAux && k.Encoding != EncodingString {
			return i
		}
		k.Size, k.valueSize, start = end-start, end-pos, end
		if r.validate && !r.plainlySound(k, end) {
			return i
		}
	}
	return len(keys)
}

// readHistory reads the idle time or the frequency that b opens with, and returns its size or 0.
func (k *Sketch) readHistory(b []byte) int {
	switch b[0] {
	case opFrequency:
		k.Frequency = int64(b[1])
		return 2
	case opIdle:
		if n, size, _ := codec.ReadLen(b[1:]); size > 0 && int64(n) >= 0 {
			k.Idle = int64(n)
			return 1 + size
		}
	}
	return 0
}

// unusualKey decodes a key of any form. Its size is 0 if that fails.
func (r *Reader) unusualKey(b []byte) (key []byte, size int) {
	c, buf := cursor{b: b}, &r.keyBuf
	if r.retain {
		buf = nil
	}
	if key = c.string(buf); c.err != nil {
		return nil, 0
	}
	return key, c.pos
}

// sizeIfOrdinary returns the size of the value that b opens with, or 0 if it is of a rare encoding, cut, malformed or empty.
func sizeIfOrdinary(e Encoding, b []byte) int {
	const longestEmpty = 48 // an empty ziplist, however wastefully framed
	facts := &encodings[e]
	if facts.since == 0 {
		return 0
	}
	size, err := ValueSize(e, b)
	if err != nil || (size <= longestEmpty || facts.layout == layoutNodes) && (Value{e, b[:size]}).isEmpty() {
		return 0
	}
	return size
}

// value returns the value of a key whose record ends at block[end].
func (k *Sketch) value(block []byte, end int) Value {
	return Value{k.Encoding, block[end-k.valueSize : end : end]}
}

func (r *Reader) plainlySound(k *Sketch, end int) bool {
	if r.salvage && (k.Size > largestTrusted || !r.plainlyFollowed(end)) {
		return false
	}
	return r.checker.Check(k.value(r.block, end)) == nil
}

// shortString returns the plain string of under 16 KiB at b[pos], and where it
// ends. If there is none it returns nil and pos.
func shortString(b []byte, pos int) ([]byte, int) {
	if n, at := codec.ShortLen(b, pos); at > 0 && at+n <= len(b) {
		return b[at : at+n : at+n], at + n
	}
	return nil, pos
}
