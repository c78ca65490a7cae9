package script

import (
	"fmt"
	"strings"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/script/lua"
)

// replyWriter turns what a script has returned or raised into a reply.
type replyWriter struct {
	*resp.Writer
	host     Host
	thread   *lua.Thread
	protocol int // the script's, which decides what a boolean means
	start    int
	failed   bool
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

// value writes v. Depth counts the slots of C Lua's stack that Redis would have
// in use, so that a table that contains itself ends where it does there.
func (w *replyWriter) value(v lua.Value, depth int) {
	const slotsNeeded = 6
	if depth+slotsNeeded > lua.MaxResults {
		w.fail("ERR reached lua stack limit", false)
		return
	}
	w.thread.CheckMemory(w.Len() - w.start)
	w.thread.Work(1)
	switch v.Type() {
	case lua.TypeString:
		s, _ := v.AsString()
		w.BulkString(s)
	case lua.TypeNumber:
		f, _ := v.AsNumber()
		w.Int(lua.Truncate(f))
	case lua.TypeBoolean:
		if w.protocol == 3 {
			w.Bool(v.Truth())
		} else if v.Truth() {
			w.Int(1)
		} else {
			w.Null()
		}
	case lua.TypeTable:
		if table := v.AsTable(); !table.HasFields() || !w.typed(table, depth) {
			w.array(table, depth)
		}
	default:
		w.Null()
	}
}

func (w *replyWriter) array(table *lua.Table, depth int) {
	n := 0
	for !table.At(n + 1).IsNil() {
		n++
	}
	w.Array(n)
	for i := range n {
		w.value(table.At(i+1), depth+1)
	}
}

// typed writes a table that stands for something other than an array, if it is one.
func (w *replyWriter) typed(table *lua.Table, depth int) bool {
	if text, ok := table.Field("err").AsString(); ok {
		w.fail(strings.TrimRight(lua.CString(text), "\r\n"), isCounted(table))
	} else if text, ok := table.Field("ok").AsString(); ok {
		w.Status(lua.CString(text))
	} else if f, ok := table.Field("double").AsNumber(); ok {
		w.Double(f)
	} else if digits, ok := table.Field("big_number").AsString(); ok {
		w.BigNumber(lineBreaks.Replace(digits))
	} else if format, text, ok := verbatim(table.Field("verbatim_string").AsTable()); ok {
		w.Verbatim(format, text)
	} else if fields := table.Field("map").AsTable(); fields != nil {
		w.Map(fields.Count())
		for key, value := range fields.All {
			w.value(key, depth+4)
			w.value(value, depth+3)
		}
	} else if members := table.Field("set").AsTable(); members != nil {
		w.Set(members.Count())
		for member := range members.All {
			w.value(member, depth+3)
		}
	} else {
		return false
	}
	return true
}

func verbatim(table *lua.Table) (format, text string, ok bool) {
	if table == nil {
		return "", "", false
	}
	format, hasFormat := table.Field("format").AsString()
	text, hasText := table.Field("string").AsString()
	return (lua.CString(format) + "   ")[:3], text, hasFormat && hasText
}

func isCounted(table *lua.Table) bool {
	return table != nil && lua.RawEqual(table.Field(countedField), lua.Bool(true))
}

func (w *replyWriter) fail(text string, counted bool) {
	if w.failed = true; !counted {
		w.host.CountError(text)
	}
	w.Error(text)
}

// raised writes the error that has ended a program.
func (w *replyWriter) raised(err *lua.Error, program string) {
	text := fmt.Sprintf("%s script: %s, on %s:%d.", errorText(err), program, err.Source, err.Line)
	w.fail(text, isCounted(err.Value.AsTable()))
}

// errorText returns an error's code and message.
func errorText(err *lua.Error) string {
	table := err.Value.AsTable()
	if table == nil {
		return "ERR " + lua.CString(err.Error())
	}
	if text, ok := table.Field("err").ToString(); ok {
		return lua.CString(text)
	}
	return "ERR unknown error"
}
