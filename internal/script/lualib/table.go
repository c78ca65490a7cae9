package lualib

import "github.com/thaw/thaw/internal/script/lua"

var tableFunctions = Functions{
	"concat": concat, "insert": insert, "remove": remove, "sort": sortTable,
	"foreach": forEach, "foreachi": forEachItem, "maxn": maxIndex,
	"getn": func(t *lua.Thread) { t.Push(lua.Int(t.CheckTable(1).Len())) },
	"setn": func(t *lua.Thread) {
		t.CheckTable(1)
		t.Errorf("'setn' is obsolete")
	},
}

func concat(t *lua.Thread) {
	separator, table := t.OptString(2, ""), t.CheckTable(1)
	first, last := t.OptInt(3, 1), t.OptInt(4, table.Len())
	buf := t.Scratch()
	for i := first; i <= last; i++ {
		if i > first {
			buf = extend(t, buf, separator)
		}
		text, ok := table.At(i).ToString()
		if !ok {
			t.Errorf("invalid value (%v) at index %d in table for 'concat'", table.At(i).Type(), i)
		}
		buf = extend(t, buf, text)
	}
	t.Work(max(last-first, 0))
	t.Push(t.Bytes(buf))
}

func insert(t *lua.Thread) {
	table := t.CheckTable(1)
	end := table.Len() + 1
	at := end
	switch t.NumArgs() {
	case 2:
	case 3:
		at = t.CheckInt(2)
	default:
		t.Errorf("wrong number of arguments to 'insert'")
	}
	t.CheckWritable(table)
	for i := end; i > at; i-- {
		t.Work(1)
		table.SetAt(i, table.At(i-1))
	}
	table.SetAt(at, t.Arg(t.NumArgs()))
}

func remove(t *lua.Thread) {
	table := t.CheckTable(1)
	last := table.Len()
	at := t.OptInt(2, last)
	if at < 1 || at > last {
		return
	}
	t.CheckWritable(table)
	t.Push(table.At(at))
	t.Work(last - at)
	for ; at < last; at++ {
		table.SetAt(at, table.At(at+1))
	}
	table.SetAt(last, lua.Nil())
}

func forEach(t *lua.Thread) {
	table, fn := t.CheckTable(1), t.Check(2, lua.TypeFunction)
	for key, value := range table.All {
		if result := t.Apply(fn, key, value); !result.IsNil() {
			t.Push(result)
			return
		}
	}
}

func forEachItem(t *lua.Thread) {
	table, fn := t.CheckTable(1), t.Check(2, lua.TypeFunction)
	for i := range table.Len() {
		if result := t.Apply(fn, lua.Int(i+1), table.At(i+1)); !result.IsNil() {
			t.Push(result)
			return
		}
	}
}

func maxIndex(t *lua.Thread) {
	largest := 0.0
	for key := range t.CheckTable(1).All {
		t.Work(1)
		if f, ok := key.AsNumber(); ok {
			largest = max(largest, f)
		}
	}
	t.Push(lua.Number(largest))
}

// sorter is a quicksort with a median of three. It makes the comparisons that C
// Lua makes, in their order, so that equal items end up where they do in Redis.
type sorter struct {
	*lua.Thread
	table *lua.Table
	order lua.Value // a function, or nil for <
}

func sortTable(t *lua.Thread) {
	s := sorter{t, t.CheckTable(1), t.Arg(2)}
	if !s.order.IsNil() {
		t.Check(2, lua.TypeFunction)
	}
	s.sort(1, s.table.Len())
}

func (s *sorter) before(a, b lua.Value) bool {
	if s.order.IsNil() {
		s.Work(1)
		return s.Less(a, b)
	}
	return s.Apply(s.order, a, b).Truth()
}

func (s *sorter) swap(i, j int) {
	s.CheckWritable(s.table)
	a, b := s.table.At(i), s.table.At(j)
	s.table.SetAt(i, b)
	s.table.SetAt(j, a)
}

// arrange puts items i and j in order, and reports whether it had to.
func (s *sorter) arrange(i, j int) bool {
	wrong := s.before(s.table.At(j), s.table.At(i))
	if wrong {
		s.swap(i, j)
	}
	return wrong
}

func (s *sorter) sort(low, high int) {
	for low < high {
		s.arrange(low, high)
		if high-low == 1 {
			return
		}
		middle := (low + high) / 2
		if !s.arrange(low, middle) {
			s.arrange(middle, high)
		}
		if high-low == 2 {
			return
		}
		// Recursing into the smaller part bounds the depth.
		if at := s.partition(low, middle, high); at-low < high-at {
			s.sort(low, at-1)
			low = at + 1
		} else {
			s.sort(at+1, high)
			high = at - 1
		}
	}
}

// partition splits the items around the one in the middle, and returns where that one ends up.
func (s *sorter) partition(low, middle, high int) int {
	pivot := s.table.At(middle)
	s.swap(middle, high-1)
	for i, j := low+1, high-2; ; i, j = i+1, j-1 {
		for ; s.before(s.table.At(i), pivot); i++ {
			s.checkInside(i <= high)
		}
		for ; s.before(pivot, s.table.At(j)); j-- {
			s.checkInside(j >= low)
		}
		if j < i {
			s.swap(high-1, i)
			return i
		}
		s.swap(i, j)
	}
}

func (s *sorter) checkInside(inside bool) {
	if !inside {
		s.Errorf("invalid order function for sorting")
	}
}
