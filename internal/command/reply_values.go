package command

import "github.com/thaw/thaw/internal/resp"

// The commands that describe the server build their replies as values, which allocates.
type (
	replyRecord []any    // a map, as keys and values in turn
	replyFlags  []string // a set of statuses
)

// writeRecord writes a map from keys and values in turn.
func writeRecord(w *resp.Writer, pairs ...any) { writeValue(w, replyRecord(pairs)) }

// writeTuple writes an array.
func writeTuple(w *resp.Writer, values ...any) { writeValue(w, values) }

func writeValue(w *resp.Writer, value any) {
	switch v := value.(type) {
	case nil:
		w.Null()
	case string:
		w.BulkString(v)
	case int:
		w.Int(int64(v))
	case int64:
		w.Int(v)
	case float64:
		w.Double(v)
	case []string:
		w.Array(len(v))
		writeEach(w, v)
	case []any:
		w.Array(len(v))
		writeEach(w, v)
	case replyRecord:
		w.Map(len(v) / 2)
		writeEach(w, v)
	case replyFlags:
		w.Set(len(v))
		for _, flag := range v {
			w.Status(flag)
		}
	default:
		panic("a reply has a type that cannot be written")
	}
}

// writeValueSet writes a set.
func writeValueSet[T any](w *resp.Writer, values []T) {
	w.Set(len(values))
	writeEach(w, values)
}

func writeEach[T any](w *resp.Writer, values []T) {
	for _, value := range values {
		writeValue(w, value)
	}
}
