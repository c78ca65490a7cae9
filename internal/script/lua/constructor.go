package lua

import "math/bits"

// itemsPerFlush is how many list items of a constructor are evaluated before
// they are stored, which shows when one has the same key as a field.
const itemsPerFlush = 50

func (c *compiler) constructor(e *tableExpr) expression {
	type field struct{ key, value expression }
	var fields []field
	var rest pusher
	items := 0
	for i, f := range e.fields {
		if f.key != nil {
			fields = append(fields, field{c.expression(f.key), c.expression(f.value)})
			continue
		}
		if i == len(e.fields)-1 {
			rest = c.spread(f.value)
		}
		if rest == nil {
			fields = append(fields, field{nil, c.expression(f.value)})
			items++
		}
	}
	arraySize, hashSize, at := roundSize(items), roundSize(len(fields)-items), c.site(e)
	return func(t *Thread) Value {
		table := t.NewTable(arraySize, hashSize)
		t.Push(table.Value())
		mark, stored := t.top, 0
		for _, f := range fields {
			if t.top-mark == itemsPerFlush {
				stored = t.flush(table, stored, mark)
			}
			if f.key == nil {
				t.Push(f.value(t))
			} else {
				t.store(table, f.key(t), f.value(t), at)
			}
		}
		if rest != nil {
			rest(t)
		}
		t.flush(table, stored, mark)
		return t.Pop()
	}
}

// flush moves the values above mark into a list that has stored items, and returns how many it then has.
func (t *Thread) flush(table *Table, stored, mark int) int {
	total := stored + t.top - mark
	if total > len(table.array) {
		table.resize(total, len(table.nodes))
	}
	copy(table.array[stored:], t.From(mark))
	t.top = mark
	return total
}

// roundSize rounds n up to four significant bits, as C Lua does with the sizes of a constructor.
func roundSize(n int) int {
	shift := max(bits.Len(uint(n))-4, 0)
	return (n + 1<<shift - 1) >> shift << shift
}
