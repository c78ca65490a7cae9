package lualib

import (
	"math"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/script/lua"
)

var structFunctions = Functions{"pack": structPack, "unpack": structUnpack, "size": structSize}

const (
	maxIntegerSize  = 32
	nativeAlignment = 8
)

// layout reads a format of the struct library, one field at a time.
type layout struct {
	thread    *lua.Thread
	format    string
	bigEndian bool
	alignment int

	option byte
	size   int // 0 if it depends on the data
}

func newLayout(t *lua.Thread) layout {
	return layout{thread: t, format: lua.CString(t.CheckString(1)), alignment: 1}
}

// next moves to the next field, applying the settings on the way.
func (l *layout) next() bool {
	for l.format != "" {
		l.option, l.format = l.format[0], l.format[1:]
		switch l.option {
		case ' ':
			continue
		case '<', '>':
			l.bigEndian = l.option == '>'
			continue
		case '!':
			if l.alignment = l.number(nativeAlignment); l.alignment == 0 || l.alignment&(l.alignment-1) != 0 {
				l.thread.Errorf("alignment %d is not a power of 2", l.alignment)
			}
			continue
		case 's':
			l.size = 0
		case 'b', 'B', 'x':
			l.size = 1
		case 'h', 'H':
			l.size = 2
		case 'f':
			l.size = 4
		case 'l', 'L', 'T', 'd':
			l.size = 8
		case 'c':
			l.size = l.number(1)
		case 'i', 'I':
			if l.size = l.number(4); l.size > maxIntegerSize {
				l.thread.Errorf("integral size %d is larger than limit of %d", l.size, maxIntegerSize)
			}
		default:
			l.thread.ArgError(1, "invalid format option '"+string([]byte{l.option})+"'")
		}
		return true
	}
	return false
}

func (l *layout) number(fallback int) int {
	if !isDigit(byteAt(l.format, 0)) {
		return fallback
	}
	var n int64
	for ; isDigit(byteAt(l.format, 0)); l.format = l.format[1:] {
		if n = n*10 + int64(l.format[0]-'0'); n > math.MaxInt32 {
			l.thread.Errorf("integral size overflow")
		}
	}
	return int(n)
}

// padding returns how many bytes go before the field, if it would start at offset.
func (l *layout) padding(offset int) int {
	if l.size == 0 || l.option == 'c' {
		return 0
	}
	size := min(l.size, l.alignment)
	return (size - offset&(size-1)) & (size - 1)
}

func (l *layout) appendBits(buf []byte, bits uint64) []byte {
	for range l.size {
		buf = append(buf, byte(bits))
		bits >>= 8
	}
	if l.bigEndian {
		slices.Reverse(buf[len(buf)-l.size:])
	}
	return buf
}

func (l *layout) bits(data string) (bits uint64) {
	for i := range l.size {
		if !l.bigEndian {
			i = l.size - 1 - i
		}
		bits = bits<<8 | uint64(data[i])
	}
	return bits
}

func structPack(t *lua.Thread) {
	l, arg := newLayout(t), 1
	var buf []byte
	for l.next() {
		t.CheckLength(len(buf))
		buf = append(buf, make([]byte, l.padding(len(buf)))...)
		if l.option == 'x' {
			buf = append(buf, 0)
			continue
		}
		if arg++; arg > t.NumArgs() {
			want := lua.TypeNumber
			if l.option == 's' || l.option == 'c' {
				want = lua.TypeString
			}
			t.ArgError(arg, want.String()+" expected, got nil")
		}
		switch l.option {
		case 'f':
			buf = l.appendBits(buf, uint64(math.Float32bits(float32(t.CheckNumber(arg)))))
		case 'd':
			buf = l.appendBits(buf, math.Float64bits(t.CheckNumber(arg)))
		case 's':
			buf = append(extend(t, buf, t.CheckString(arg)), 0)
		case 'c':
			text := t.CheckString(arg)
			if len(text) < l.size {
				t.ArgError(arg+1, "string too short")
			}
			if l.size > 0 {
				text = text[:l.size]
			}
			buf = extend(t, buf, text)
		default:
			buf = l.appendBits(buf, toUnsigned(t.CheckNumber(arg)))
		}
	}
	t.Push(t.Bytes(buf))
}

func structUnpack(t *lua.Thread) {
	l, data, mark := newLayout(t), t.CheckString(2), t.Top()
	at := t.OptLong(3, 1) - 1
	if at == -1 {
		t.ArgError(3, "offset must be 1 or greater")
	}
	need := func() {
		if at < 0 || l.size < 0 || at > len(data) || l.size > len(data)-at {
			t.ArgError(2, "data string too short")
		}
	}
	for ; l.next(); at += l.size {
		at += l.padding(at)
		need()
		needRoom(t, 2, "too many results")
		switch l.option {
		case 'x':
		case 'f':
			t.Push(lua.Number(float64(math.Float32frombits(uint32(l.bits(data[at:]))))))
		case 'd':
			t.Push(lua.Number(math.Float64frombits(l.bits(data[at:]))))
		case 's':
			if l.size = strings.IndexByte(data[at:], 0) + 1; l.size == 0 {
				t.Errorf("unfinished string in data")
			}
			t.Push(t.Substring(data, at, at+l.size-1))
		case 'c':
			if l.size == 0 {
				l.size = previousSize(t, mark)
				need()
			}
			t.Push(t.Substring(data, at, at+l.size))
		case 'b', 'h', 'l', 'i':
			bits := l.bits(data[at:])
			if sign := ^uint64(0) << (uint(l.size*8-1) % 64); bits&sign != 0 {
				bits |= sign
			}
			t.Push(lua.Number(float64(int64(bits))))
		default:
			t.Push(lua.Number(float64(l.bits(data[at:]))))
		}
	}
	t.Push(lua.Int(at + 1))
}

// previousSize takes back the last result, which gives the length of a "c0".
func previousSize(t *lua.Thread, mark int) int {
	if t.Top() > mark {
		if size, ok := t.Pop().ToNumber(); ok {
			return int(lua.Truncate(size))
		}
	}
	t.Errorf("format 'c0' needs a previous size")
	return 0
}

func structSize(t *lua.Thread) {
	l, size := newLayout(t), 0
	for l.next() {
		if l.option == 's' {
			t.ArgError(1, "option 's' has no fixed size")
		}
		if l.option == 'c' && l.size == 0 {
			t.ArgError(1, "option 'c0' has no fixed size")
		}
		size += l.padding(size) + l.size
	}
	t.Push(lua.Int(size))
}
