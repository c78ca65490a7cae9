package lualib

import (
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/script/lua"
)

func openString(s *lua.State) *lua.Table {
	library := Functions{
		"byte": stringBytes, "char": stringOfBytes, "sub": substring, "rep": repeat, "reverse": reverse,
		"lower": changeCase('A', 'Z'), "upper": changeCase('a', 'z'), "format": format,
		"find": find, "match": match, "gmatch": gmatch, "gfind": gmatch, "gsub": gsub,
		"len":  func(t *lua.Thread) { t.Push(lua.Int(len(t.CheckString(1)))) },
		"dump": dump,
	}.Into(s.NewTable(0, 0))
	s.StringMeta = s.NewTable(0, 1)
	s.StringMeta.SetField("__index", library.Value())
	return library
}

// dump gives only the signature of a compiled chunk. There is no bytecode here, and Redis refuses to load any.
func dump(t *lua.Thread) {
	if !t.Check(1, lua.TypeFunction).IsLuaFunction() {
		t.Errorf("unable to dump given function")
	}
	t.Push(lua.Constant("\x1bLuaQ"))
}

// position turns an index that may count from the end into one that counts from 1.
func position(i, length int) int {
	if i < 0 {
		return max(i+length+1, 0)
	}
	return i
}

// span returns the bounds of the slice of s from position first to position last.
func span(s string, first, last int) (from, to int) {
	to = min(position(last, len(s)), len(s))
	return min(max(position(first, len(s)), 1)-1, to), to
}

func substring(t *lua.Thread) {
	s := t.CheckString(1)
	from, to := span(s, t.CheckLong(2), t.OptLong(3, -1))
	t.Push(t.Substring(s, from, to))
}

func stringBytes(t *lua.Thread) {
	s := t.CheckString(1)
	first := position(t.OptLong(2, 1), len(s))
	from, to := span(s, first, t.OptLong(3, first))
	needRoom(t, to-from, "string slice too long")
	for i := from; i < to; i++ {
		t.Push(lua.Int(int(s[i])))
	}
}

func stringOfBytes(t *lua.Thread) {
	buf := make([]byte, t.NumArgs())
	for i := range buf {
		code := t.CheckInt(i + 1)
		if buf[i] = byte(code); int(buf[i]) != code {
			t.ArgError(i+1, "invalid value")
		}
	}
	t.Push(t.Bytes(buf))
}

func repeat(t *lua.Thread) {
	s, n := t.CheckString(1), max(t.CheckInt(2), 0)
	t.CheckLength(len(s) * n)
	t.Push(t.String(strings.Repeat(s, n)))
}

func reverse(t *lua.Thread) {
	buf := []byte(t.CheckString(1))
	slices.Reverse(buf)
	t.Push(t.Bytes(buf))
}

// changeCase returns a function that flips the case of the letters from first to last.
func changeCase(first, last byte) lua.Native {
	return func(t *lua.Thread) {
		buf := []byte(t.CheckString(1))
		for i, c := range buf {
			if first <= c && c <= last {
				buf[i] ^= 'a' - 'A'
			}
		}
		t.Push(t.Bytes(buf))
	}
}

// searchArgs returns the subject, the pattern and the offset of find and match.
func searchArgs(t *lua.Thread) (subject, pattern string, from int) {
	subject, pattern = t.CheckString(1), t.CheckString(2)
	return subject, pattern, min(max(position(t.OptLong(3, 1), len(subject))-1, 0), len(subject))
}

func find(t *lua.Thread) {
	subject, pattern, from := searchArgs(t)
	if t.Arg(4).Truth() || !strings.ContainsAny(lua.CString(pattern), "^$*+?.([%-") {
		t.Work(len(subject) >> 8)
		if i := strings.Index(subject[from:], pattern); i >= 0 {
			t.PushAll([]lua.Value{lua.Int(from + i + 1), lua.Int(from + i + len(pattern))})
			return
		}
	} else if m := newMatcher(t, subject, pattern, true); m.search(from) {
		t.PushAll([]lua.Value{lua.Int(m.start + 1), lua.Int(m.end)})
		m.pushCaptures(m.level)
		return
	}
	t.Push(lua.Nil())
}

func match(t *lua.Thread) {
	subject, pattern, from := searchArgs(t)
	if m := newMatcher(t, subject, pattern, true); m.search(from) {
		m.pushCaptures(max(m.level, 1))
	} else {
		t.Push(lua.Nil())
	}
}

func gmatch(t *lua.Thread) {
	subject, pattern, from := t.CheckString(1), t.CheckString(2), 0
	t.Push(lua.Func(func(t *lua.Thread) {
		if m := newMatcher(t, subject, pattern, false); m.search(from) {
			from = max(m.end, m.start+1)
			m.pushCaptures(max(m.level, 1))
		}
	}, t.Arg(1), t.Arg(2)))
}

func gsub(t *lua.Thread) {
	subject, pattern, with := t.CheckString(1), t.CheckString(2), t.Arg(3)
	limit := t.OptInt(4, len(subject)+1)
	if kind := with.Type(); kind < lua.TypeNumber || kind > lua.TypeFunction {
		t.ArgError(3, "string/function/table expected")
	}
	m := newMatcher(t, subject, pattern, true)
	var buf []byte
	count, copied := 0, 0
	for from := 0; count < limit && (count == 0 || !m.anchored) && m.search(from); count++ {
		buf = m.replace(extend(t, buf, subject[copied:m.start]), with)
		copied, from = m.end, max(m.end, m.start+1)
	}
	t.PushAll([]lua.Value{t.Bytes(extend(t, buf, subject[copied:])), lua.Int(count)})
}

// replace appends what takes the place of the current match.
func (m *matcher) replace(buf []byte, with lua.Value) []byte {
	t := m.thread
	if template, ok := with.ToString(); ok {
		return m.expand(buf, template)
	}
	var v lua.Value
	if with.Type() == lua.TypeTable {
		v = t.Index(with, m.capture(0))
	} else {
		mark := t.Top()
		t.Push(with)
		m.pushCaptures(max(m.level, 1))
		t.Call(mark)
		t.SetTop(mark + 1)
		v = t.Pop()
	}
	text, ok := v.ToString()
	if !v.Truth() {
		text = m.subject[m.start:m.end]
	} else if !ok {
		t.Errorf("invalid replacement value (a %v)", v.Type())
	}
	return extend(t, buf, text)
}

func (m *matcher) expand(buf []byte, template string) []byte {
	for {
		literal, rest, escaped := strings.Cut(template, "%")
		if buf = extend(m.thread, buf, literal); !escaped {
			return buf
		}
		m.thread.Work(1)
		switch c := byteAt(rest, 0); {
		case c == '0':
			buf = extend(m.thread, buf, m.subject[m.start:m.end])
		case isDigit(c):
			text, _ := m.capture(int(c - '1')).ToString()
			buf = extend(m.thread, buf, text)
		default:
			buf = append(buf, c)
		}
		template = rest[min(1, len(rest)):]
	}
}
