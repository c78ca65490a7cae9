package jsonl

import (
	"strconv"

	"github.com/thaw/thaw/rdb"
)

// Record is something in a dump that is not a key. One of its parts is set.
type Record struct {
	Function []byte // a library's source
	Script   []byte // for the script cache
	Module   *rdb.ModuleAux
	Command  [][]byte // to run in DB
	DB       int
}

// Needs returns what a version must have to hold the record.
func (r *Record) Needs() rdb.Needs {
	switch {
	case r.Function != nil:
		return rdb.NeedsFunctions
	case r.Module != nil:
		return rdb.NeedsModuleAux
	case r.Command != nil:
		return rdb.NeedsCommands
	}
	return 0
}

// AppendRecord appends a record's line.
func AppendRecord(dst []byte, r *Record) []byte {
	switch {
	case r.Function != nil:
		dst = appendText(append(dst, `{"function":`...), r.Function)
	case r.Module != nil:
		dst = appendText(append(dst, `{"module":`...), []byte(r.Module.Name))
		dst = appendBase64(append(dst, `,"record":`...), r.Module.Data)
	case r.Command != nil:
		dst = append(strconv.AppendInt(append(dst, `{"db":`...), int64(r.DB), 10), `,"command":[`...)
		for _, arg := range r.Command {
			dst = append(appendText(dst, arg), ',')
		}
		dst = closeWith(dst, ']')
	default:
		dst = appendText(append(dst, `{"script":`...), r.Script)
	}
	return append(dst, "}\n"...)
}
