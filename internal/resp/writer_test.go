package resp

import (
	"strings"
	"testing"
)

func TestWriterSpeaksBothProtocols(t *testing.T) {
	for _, c := range []struct {
		write        func(*Writer)
		resp2, resp3 string
	}{
		{(*Writer).Null, "$-1|", "_|"},
		{(*Writer).NullArray, "*-1|", "_|"},
		{func(w *Writer) { w.Error("ERR a\r\nb") }, "-ERR a  b|", "-ERR a  b|"},
		{func(w *Writer) { w.Bool(true); w.Bool(false) }, ":1|:0|", "#t|#f|"},
		{func(w *Writer) { w.Double(-1.5) }, "$4|-1.5|", ",-1.5|"},
		{func(w *Writer) { w.BigNumber("12") }, "$2|12|", "(12|"},
		{func(w *Writer) { w.Verbatim("txt", "hi") }, "$2|hi|", "=6|txt:hi|"},
		{func(w *Writer) { w.Map(6); w.Set(6); w.Push(6) }, "*12|*6|*6|", "%6|~6|>6|"},
		{func(w *Writer) { w.OK(); w.Int(7); w.Truncate(5) }, "+OK|", "+OK|"},
		{func(w *Writer) {
			outer := w.Defer()
			w.BulkInt(-7)
			inner := w.Defer()
			w.Int(1)
			w.EndSet(inner, 1)
			w.EndMap(outer, 1)
		}, "*2|$2|-7|*1|:1|", "%1|$2|-7|~1|:1|"},
	} {
		for protocol, want := range map[int]string{2: c.resp2, 3: c.resp3} {
			var w Writer
			w.SetProtocol(protocol)
			c.write(&w)
			if got := strings.ReplaceAll(string(w.Bytes()), "\r\n", "|"); got != want {
				t.Errorf("RESP%d: got %s, want %s", protocol, got, want)
			}
		}
	}
}
