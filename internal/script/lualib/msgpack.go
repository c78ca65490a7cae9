package lualib

import (
	"math"

	"github.com/thaw/thaw/internal/script/lua"
)

// MessagePack's first bytes. Each of uint8, int8, string8, array16 and map16 is
// followed by the same type with twice the size, and so on.
const (
	packFixMap      = 0x80
	packFixArray    = 0x90
	packFixString   = 0xa0
	packNil         = 0xc0
	packFalse       = 0xc2
	packTrue        = 0xc3
	packFloat32     = 0xca
	packFloat64     = 0xcb
	packUint8       = 0xcc
	packInt8        = 0xd0
	packString8     = 0xd9
	packArray16     = 0xdc
	packMap16       = 0xde
	packFixNegative = 0xe0
)

// maxPackDepth is the depth at which a table is packed as nil, which is how cmsgpack ends a cycle.
const maxPackDepth = 16

func openMessagePack(s *lua.State) *lua.Table {
	library := Functions{
		"pack":         pack,
		"unpack":       func(t *lua.Thread) { unpackValues(t, 0, 0) },
		"unpack_one":   func(t *lua.Thread) { unpackValues(t, 1, t.OptLong(2, 0)) },
		"unpack_limit": func(t *lua.Thread) { unpackValues(t, t.CheckLong(2), t.OptLong(3, 0)) },
	}.Into(s.NewTable(0, 0))
	library.SetField("_NAME", lua.Constant("cmsgpack"))
	library.SetField("_VERSION", lua.Constant("lua-cmsgpack 0.4.0"))
	return library
}

func pack(t *lua.Thread) {
	if t.NumArgs() == 0 {
		t.ArgError(0, "MessagePack pack needs input.")
	}
	if !t.HasRoom(t.NumArgs()) {
		t.ArgError(0, "Too many arguments for MessagePack pack.")
	}
	buf := t.Scratch()
	for _, v := range t.Args() {
		buf = packValue(t, buf, v, 0)
	}
	t.Push(t.Bytes(buf))
}

func packValue(t *lua.Thread, buf []byte, v lua.Value, depth int) []byte {
	t.Work(1)
	t.CheckLength(len(buf))
	switch v.Type() {
	case lua.TypeBoolean:
		if v.Truth() {
			return append(buf, packTrue)
		}
		return append(buf, packFalse)
	case lua.TypeNumber:
		f, _ := v.AsNumber()
		return packNumber(buf, f)
	case lua.TypeString:
		s, _ := v.AsString()
		if len(s) < 32 {
			return append(append(buf, packFixString|byte(len(s))), s...)
		}
		return extend(t, packUnsigned(buf, packString8, 1, uint64(len(s))), s)
	case lua.TypeTable:
		if depth < maxPackDepth {
			return packTable(t, buf, v.AsTable(), depth+1)
		}
	}
	return append(buf, packNil)
}

func packBytes(buf []byte, tag byte, size int, n uint64) []byte {
	buf = append(buf, tag)
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		buf = append(buf, byte(n>>shift))
	}
	return buf
}

// packUnsigned writes n with the first tag, from the given one on, whose size holds it.
func packUnsigned(buf []byte, tag byte, size int, n uint64) []byte {
	for n>>(8*size) != 0 {
		tag, size = tag+1, size*2
	}
	return packBytes(buf, tag, size, n)
}

func packNumber(buf []byte, f float64) []byte {
	switch n := lua.Truncate(f); {
	case float64(n) != f && float64(float32(f)) == f:
		return packBytes(buf, packFloat32, 4, uint64(math.Float32bits(float32(f))))
	case float64(n) != f:
		return packBytes(buf, packFloat64, 8, math.Float64bits(f))
	case -32 <= n && n < 128:
		return append(buf, byte(n))
	case n > 0:
		return packUnsigned(buf, packUint8, 1, uint64(n))
	default:
		tag, size := byte(packInt8), 1
		for n>>(8*size-1) != -1 {
			tag, size = tag+1, size*2
		}
		return packBytes(buf, tag, size, uint64(n))
	}
}

func packTable(t *lua.Thread, buf []byte, table *lua.Table, depth int) []byte {
	count, largest := 0, 0.0
	for key := range table.All {
		f, ok := key.AsNumber()
		if !ok || f < 1 || f != math.Floor(f) {
			f = math.Inf(1)
		}
		count, largest = count+1, max(largest, f)
	}
	if largest == float64(count) {
		buf = packCount(buf, packFixArray, packArray16, count)
		for i := range count {
			buf = packValue(t, buf, table.At(i+1), depth)
		}
		return buf
	}
	buf = packCount(buf, packFixMap, packMap16, count)
	for key, value := range table.All {
		buf = packValue(t, packValue(t, buf, key, depth), value, depth)
	}
	return buf
}

func packCount(buf []byte, short, long byte, count int) []byte {
	if count < 16 {
		return append(buf, short|byte(count))
	}
	return packUnsigned(buf, long, 2, uint64(count))
}

type unpacker struct {
	thread *lua.Thread
	data   string
	at     int
}

// unpackValues pushes all the values, if limit and offset are 0, and otherwise
// the offset of the rest and up to limit values.
func unpackValues(t *lua.Thread, limit, offset int) {
	u := unpacker{t, t.CheckString(1), offset}
	if offset < 0 || limit < 0 {
		t.Errorf("Invalid request to unpack with offset of %d and limit of %d.", offset, len(u.data))
	}
	if offset > len(u.data) {
		t.Errorf("Start offset %d greater than input length %d.", offset, len(u.data))
	}
	all, mark := limit == 0 && offset == 0, t.Top()
	if !all {
		t.Push(lua.Int(-1))
	}
	for n := 0; u.at < len(u.data) && (all || n < limit); n++ {
		t.Push(u.value())
	}
	if u.at < len(u.data) {
		t.From(mark)[0] = lua.Int(u.at)
	}
}

// skip passes n bytes and returns where they start.
func (u *unpacker) skip(n uint64) int {
	if n > uint64(len(u.data)-u.at) {
		u.thread.Errorf("Missing bytes in input.")
	}
	u.at += int(n)
	return u.at - int(n)
}

func (u *unpacker) unsigned(size uint64) (n uint64) {
	for i := u.skip(size); i < u.at; i++ {
		n = n<<8 | uint64(u.data[i])
	}
	return n
}

func (u *unpacker) value() lua.Value {
	u.thread.Work(1)
	needRoom(u.thread, 1, "too many return values at once; use unpack_one or unpack_limit instead.")
	switch tag := u.unsigned(1); {
	case tag < packFixMap || tag >= packFixNegative:
		return lua.Int(int(int8(tag)))
	case tag < packFixArray:
		return u.fields(tag - packFixMap)
	case tag < packFixString:
		return u.items(tag - packFixArray)
	case tag < packNil:
		return u.text(tag - packFixString)
	case tag == packNil:
		return lua.Nil()
	case tag == packFalse || tag == packTrue:
		return lua.Bool(tag == packTrue)
	case tag >= packMap16:
		return u.fields(u.unsigned(2 << (tag - packMap16)))
	case tag >= packArray16:
		return u.items(u.unsigned(2 << (tag - packArray16)))
	case tag >= packString8:
		return u.text(u.unsigned(1 << (tag - packString8)))
	case tag == packFloat32:
		return lua.Number(float64(math.Float32frombits(uint32(u.unsigned(4)))))
	case tag == packFloat64:
		return lua.Number(math.Float64frombits(u.unsigned(8)))
	case packUint8 <= tag && tag < packInt8:
		return lua.Number(float64(int64(u.unsigned(1 << (tag - packUint8))))) // cmsgpack wraps at 2^63 too
	case packInt8 <= tag && tag < packInt8+4:
		size := uint64(1) << (tag - packInt8)
		return lua.Number(float64(int64(u.unsigned(size)<<(64-8*size)) >> (64 - 8*size)))
	}
	u.thread.Errorf("Bad data format in input.")
	return lua.Nil()
}

func (u *unpacker) text(length uint64) lua.Value {
	start := u.skip(length)
	return u.thread.Substring(u.data, start, u.at)
}

// items reads an array. It is not made at its final size, because with nils in
// it, its length depends on how it grew.
func (u *unpacker) items(count uint64) lua.Value {
	table := u.thread.NewTable(0, 0)
	u.thread.Push(table.Value())
	needRoom(u.thread, 1, "in function mp_decode_to_lua_array")
	for i := range count {
		table.SetAt(int(i)+1, u.value())
	}
	return u.thread.Pop()
}

func (u *unpacker) fields(count uint64) lua.Value {
	table := u.thread.NewTable(0, 0)
	u.thread.Push(table.Value())
	for range count {
		u.thread.RawSet(table, u.value(), u.value())
	}
	return u.thread.Pop()
}
