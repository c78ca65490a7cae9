package lua

// Value is any Lua value. The zero Value is nil. A number is held beside a
// tag, so that arithmetic allocates nothing.
type Value struct {
	ref any // a tag, *str, *Table, *Function or *Thread; in a stack slot also a *Value, for a captured local
	num float64
}

type (
	numberTag struct{}
	trueTag   struct{}
	falseTag  struct{}
	nullTag   struct{}
)

// str is a string with its hash, which is computed on first use as a key.
type str struct {
	text string
	hash uint32
	seen uint32 // see census
}

// Type is what Lua's type function tells apart.
type Type uint8

// The types. The only userdata is Null.
const (
	TypeNil Type = iota
	TypeBoolean
	TypeNumber
	TypeString
	TypeTable
	TypeFunction
	TypeThread
	TypeUserdata
)

func (t Type) String() string {
	return [...]string{"nil", "boolean", "number", "string", "table", "function", "thread", "userdata"}[t]
}

// Function is a Lua closure or a function written in Go.
type Function struct {
	native   Native
	proto    *proto
	upvalues []*Value
	seen     uint32
}

// Native is a function written in Go. It reads its arguments with Thread.Arg
// and its kin, and its results are whatever it has pushed when it returns.
type Native func(*Thread)

// Nil returns nil.
func Nil() Value { return Value{} }

// Null returns the userdata that stands for JSON's null.
func Null() Value { return Value{ref: nullTag{}} }

// Number returns f as a value.
func Number(f float64) Value { return Value{numberTag{}, f} }

// Int returns n as a number.
func Int(n int) Value { return Number(float64(n)) }

// Bool returns b as a value.
func Bool(b bool) Value {
	if b {
		return Value{ref: trueTag{}}
	}
	return Value{ref: falseTag{}}
}

// Constant returns a string that is not counted against the memory limit: a
// name, or a piece of source. Other strings come from State.String.
func Constant(s string) Value { return Value{ref: &str{text: s}} }

// Func returns a Go function as a value. The memory limit counts what the
// function holds on to only if that is named in keeps.
func Func(f Native, keeps ...Value) Value {
	fn := &Function{native: f}
	for i := range keeps {
		fn.upvalues = append(fn.upvalues, &keeps[i])
	}
	return Value{ref: fn}
}

// Type returns the value's type.
func (v Value) Type() Type {
	switch v.ref.(type) {
	case nil:
		return TypeNil
	case numberTag:
		return TypeNumber
	case *str:
		return TypeString
	case *Table:
		return TypeTable
	case trueTag, falseTag:
		return TypeBoolean
	case *Function:
		return TypeFunction
	case *Thread:
		return TypeThread
	}
	return TypeUserdata
}

// IsNil reports whether v is nil.
func (v Value) IsNil() bool { return v.ref == nil }

// Truth reports whether v is neither nil nor false.
func (v Value) Truth() bool {
	_, isFalse := v.ref.(falseTag)
	return v.ref != nil && !isFalse
}

// AsNumber returns v if it is a number.
func (v Value) AsNumber() (float64, bool) {
	_, ok := v.ref.(numberTag)
	return v.num, ok
}

// AsString returns v if it is a string.
func (v Value) AsString() (string, bool) {
	if s, ok := v.ref.(*str); ok {
		return s.text, true
	}
	return "", false
}

// AsTable returns v if it is a table, and otherwise nil.
func (v Value) AsTable() *Table {
	t, _ := v.ref.(*Table)
	return t
}

// AsThread returns v if it is a coroutine, and otherwise nil.
func (v Value) AsThread() *Thread {
	t, _ := v.ref.(*Thread)
	return t
}

// IsLuaFunction reports whether v is a function that was written in Lua.
func (v Value) IsLuaFunction() bool {
	fn, ok := v.ref.(*Function)
	return ok && fn.proto != nil
}

// ToNumber returns v if it is a number or a string that reads as one.
func (v Value) ToNumber() (float64, bool) {
	if s, ok := v.ref.(*str); ok {
		return ParseNumber(s.text)
	}
	return v.AsNumber()
}

// ToString returns v if it is a string, or its text if it is a number.
func (v Value) ToString() (string, bool) {
	if f, ok := v.AsNumber(); ok {
		var buf [32]byte
		return string(AppendNumber(buf[:0], f)), true
	}
	return v.AsString()
}

// RawEqual compares two values without metamethods.
func RawEqual(a, b Value) bool {
	switch x := a.ref.(type) {
	case numberTag:
		y, ok := b.AsNumber()
		return ok && a.num == y
	case *str:
		y, ok := b.ref.(*str)
		return ok && x.text == y.text
	}
	return a.ref == b.ref
}
