package lua

// Args returns the arguments of the running Go function.
func (t *Thread) Args() []Value { return t.stack[t.base : t.base+t.args] }

// NumArgs returns how many arguments the running Go function has.
func (t *Thread) NumArgs() int { return t.args }

// Arg returns argument n, counted from 1, or nil if there are fewer.
func (t *Thread) Arg(n int) Value {
	if n > t.args {
		return Value{}
	}
	return t.stack[t.base+n-1]
}

// ArgError raises an error about argument n.
func (t *Thread) ArgError(n int, problem string) {
	name := "?"
	if at := t.caller(1); at != nil && at.operands[0].kind != "" {
		name = at.operands[0].name
		if at.operands[0].kind == kindMethod {
			if n--; n == 0 {
				t.Errorf("calling '%s' on bad self (%s)", name, problem)
			}
		}
	}
	t.Errorf("bad argument #%d to '%s' (%s)", n, name, problem)
}

// typeError raises an error about the type of argument n.
func (t *Thread) typeError(n int, want Type) {
	got := "no value"
	if n <= t.args {
		got = t.Arg(n).Type().String()
	}
	t.ArgError(n, want.String()+" expected, got "+got)
}

// CheckAny returns argument n, which must be present.
func (t *Thread) CheckAny(n int) Value {
	if n > t.args {
		t.ArgError(n, "value expected")
	}
	return t.Arg(n)
}

// Check returns argument n, which must have the given type.
func (t *Thread) Check(n int, want Type) Value {
	v := t.Arg(n)
	if v.Type() != want {
		t.typeError(n, want)
	}
	return v
}

// CheckTable returns argument n, which must be a table.
func (t *Thread) CheckTable(n int) *Table {
	table := t.Arg(n).AsTable()
	if table == nil {
		t.typeError(n, TypeTable)
	}
	return table
}

// CheckString returns argument n, which must be a string or a number.
func (t *Thread) CheckString(n int) string {
	s, ok := t.Arg(n).ToString()
	if !ok {
		t.typeError(n, TypeString)
	}
	return s
}

// CheckNumber returns argument n, which must be or read as a number.
func (t *Thread) CheckNumber(n int) float64 {
	f, ok := t.Arg(n).ToNumber()
	if !ok {
		t.typeError(n, TypeNumber)
	}
	return f
}

// CheckLong returns argument n as a 64-bit integer.
func (t *Thread) CheckLong(n int) int { return int(Truncate(t.CheckNumber(n))) }

// CheckInt returns argument n cut to 32 bits, as C's int.
func (t *Thread) CheckInt(n int) int { return int(int32(t.CheckLong(n))) }

// OptLong is CheckLong with a default for nil.
func (t *Thread) OptLong(n, fallback int) int {
	if t.Arg(n).IsNil() {
		return fallback
	}
	return t.CheckLong(n)
}

// OptInt is CheckInt with a default for nil.
func (t *Thread) OptInt(n, fallback int) int { return int(int32(t.OptLong(n, fallback))) }

// OptString is CheckString with a default for nil.
func (t *Thread) OptString(n int, fallback string) string {
	if t.Arg(n).IsNil() {
		return fallback
	}
	return t.CheckString(n)
}

// HasRoom reports whether the running Go function may push n more values.
func (t *Thread) HasRoom(n int) bool { return n <= MaxResults-(t.top-t.base) }
