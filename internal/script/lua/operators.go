package lua

import (
	"math"
	"strings"
)

const (
	maxMetaChain  = 100 // of __index or __newindex tables
	readOnlyError = "Attempt to modify a readonly table"
)

// MetatableOf returns the metatable of any value, or nil.
func (s *State) MetatableOf(v Value) *Table {
	switch o := v.ref.(type) {
	case *Table:
		return o.meta
	case *str:
		return s.StringMeta
	}
	return nil
}

// Metamethod returns a field of v's metatable, or nil.
func (s *State) Metamethod(v Value, event string) Value {
	if meta := s.MetatableOf(v); meta != nil {
		return meta.Field(event)
	}
	return Value{}
}

// Index returns object[key], with metamethods.
func (t *Thread) Index(object, key Value) Value { return t.index(object, key, nil) }

func (t *Thread) index(object, key Value, at *site) Value {
	operand := 0
	for range maxMetaChain {
		table := object.AsTable()
		if table != nil {
			if v := table.Get(key); !v.IsNil() || table.meta == nil {
				return v
			}
		}
		handler := t.Metamethod(object, "__index")
		switch handler.ref.(type) {
		case nil:
			if table == nil {
				t.failType(at, "index", object, operand)
			}
			return Value{}
		case *Function:
			return t.apply(at, handler, object, key)
		}
		object, operand = handler, noOperand
	}
	t.fail(at, "loop in gettable")
	return Value{}
}

// indexField is index for a constant string key.
func (t *Thread) indexField(object Value, key *str, at *site) Value {
	if table := object.AsTable(); table != nil {
		if v := load(table.field(key)); !v.IsNil() || table.meta == nil {
			return v
		}
	}
	return t.index(object, Value{ref: key}, at)
}

func (t *Thread) setIndex(object, key, value Value, at *site) {
	operand := 0
	for range maxMetaChain {
		table := object.AsTable()
		if table != nil && (table.meta == nil || table.readOnly || !table.Get(key).IsNil()) {
			t.store(table, key, value, at)
			return
		}
		handler := t.Metamethod(object, "__newindex")
		switch handler.ref.(type) {
		case nil:
			if table == nil {
				t.failType(at, "index", object, operand)
			}
			t.store(table, key, value, at)
			return
		case *Function:
			t.apply(at, handler, object, key, value)
			return
		}
		object, operand = handler, noOperand
	}
	t.fail(at, "loop in settable")
}

// RawSet assigns table[key] on a script's behalf, without metamethods.
func (t *Thread) RawSet(table *Table, key, value Value) { t.store(table, key, value, nil) }

// CheckWritable raises an error if the table is frozen.
func (t *Thread) CheckWritable(table *Table) {
	if table.readOnly {
		t.Fail(readOnlyError)
	}
}

func (t *Thread) store(table *Table, key, value Value, at *site) {
	switch {
	case table.readOnly:
		t.fail(at, readOnlyError)
	case key.IsNil():
		t.fail(at, "table index is nil")
	case math.IsNaN(key.num):
		t.fail(at, "table index is NaN")
	}
	table.Set(key, value)
}

// binaryMetamethod returns the handler of the first operand that has one.
func (s *State) binaryMetamethod(a, b Value, event string) Value {
	if handler := s.Metamethod(a, event); !handler.IsNil() {
		return handler
	}
	return s.Metamethod(b, event)
}

// opNegate stands for unary minus among the characters of the binary operators.
const opNegate = 'u'

func compute(op byte, a, b float64) float64 {
	switch op {
	case '+':
		return a + b
	case '-':
		return a - b
	case '*':
		return a * b
	case '/':
		return a / b
	case '%':
		return a - float64(math.Floor(a/b)*b) // the conversion forbids a fused multiply-add
	case '^':
		return SignNaN(math.Pow(a, b))
	}
	return -a
}

// arithmetic is the slow path, for operands that are not both numbers.
func (t *Thread) arithmetic(op byte, a, b Value, at *site) Value {
	x, aIsNumber := a.ToNumber()
	y, bIsNumber := b.ToNumber()
	if aIsNumber && bIsNumber {
		return Number(compute(op, x, y))
	}
	events := [...]string{"__add", "__sub", "__mul", "__div", "__mod", "__pow", "__unm"}
	handler := t.binaryMetamethod(a, b, events[strings.IndexByte("+-*/%^u", op)])
	if handler.IsNil() {
		culprit, operand := a, 0
		if aIsNumber {
			culprit, operand = b, 1
		}
		t.failType(at, "perform arithmetic on", culprit, operand)
	}
	return t.apply(at, handler, a, b)
}

// compareBy applies a comparison's metamethod, which both operands must share.
func (t *Thread) compareBy(event string, a, b Value, at *site) (result, ok bool) {
	handler := t.Metamethod(a, event)
	if handler.IsNil() || a.Type() != b.Type() || !RawEqual(handler, t.Metamethod(b, event)) {
		return false, false
	}
	return t.apply(at, handler, a, b).Truth(), true
}

func (t *Thread) equal(a, b Value, at *site) bool {
	if RawEqual(a, b) {
		return true
	}
	if table := a.AsTable(); table == nil || table.meta == nil {
		return false
	}
	result, _ := t.compareBy("__eq", a, b, at)
	return result
}

// Less returns a < b, with metamethods.
func (t *Thread) Less(a, b Value) bool { return t.less(a, b, false, nil) }

func (t *Thread) less(a, b Value, orEqual bool, at *site) bool {
	if x, ok := a.AsNumber(); ok {
		if y, ok := b.AsNumber(); ok {
			return x < y || orEqual && x == y
		}
	} else if x, ok := a.AsString(); ok {
		if y, ok := b.AsString(); ok {
			return x < y || orEqual && x == y
		}
	}
	if orEqual {
		if result, ok := t.compareBy("__le", a, b, at); ok {
			return result
		}
		if result, ok := t.compareBy("__lt", b, a, at); ok {
			return !result
		}
	} else if result, ok := t.compareBy("__lt", a, b, at); ok {
		return result
	}
	// C Lua tells types apart by the third letter of their names.
	if x, y := a.Type().String(), b.Type().String(); x[2] != y[2] {
		t.fail(at, "attempt to compare "+x+" with "+y)
	}
	t.fail(at, "attempt to compare two "+a.Type().String()+" values")
	return false
}

func (t *Thread) length(v Value, at *site) Value {
	switch o := v.ref.(type) {
	case *Table:
		return Int(o.Len())
	case *str:
		return Int(len(o.text))
	}
	t.failType(at, "get length of", v, 0)
	return Value{}
}

func isText(v Value) bool {
	switch v.ref.(type) {
	case *str, numberTag:
		return true
	}
	return false
}

// concat joins the values above mark, from the right, and drops them.
// sites[i] is the operator after value i.
func (t *Thread) concat(mark int, sites []*site) Value {
	for t.top-mark > 1 {
		from := t.top
		for from > mark && isText(t.stack[from-1]) {
			from--
		}
		var v Value
		if t.top-from >= 2 {
			v = t.join(t.From(from))
		} else {
			from = t.top - 2
			v = t.concatObjects(t.stack[from], t.stack[from+1], sites[from-mark])
		}
		t.stack[from], t.top = v, from+1
	}
	return t.Pop()
}

func (t *Thread) concatObjects(a, b Value, at *site) Value {
	handler := t.binaryMetamethod(a, b, "__concat")
	if handler.IsNil() {
		culprit, operand := a, 0
		if isText(a) {
			culprit, operand = b, 1
		}
		t.failType(at, "concatenate", culprit, operand)
	}
	return t.apply(at, handler, a, b)
}

// join concatenates strings and numbers.
func (s *State) join(parts []Value) Value {
	const numberRoom = 24
	size := 0
	for _, part := range parts {
		if text, ok := part.AsString(); ok {
			size += len(text)
		} else {
			size += numberRoom
		}
	}
	var short [256]byte
	if size <= len(short) {
		buf := short[:0]
		for _, part := range parts {
			if text, ok := part.AsString(); ok {
				buf = append(buf, text...)
			} else {
				buf = AppendNumber(buf, part.num)
			}
		}
		return s.Bytes(buf)
	}
	s.CheckLength(size)
	s.charge(stringSize + size)
	var long strings.Builder
	long.Grow(size)
	for _, part := range parts {
		text, _ := part.ToString()
		long.WriteString(text)
	}
	return Constant(long.String())
}
