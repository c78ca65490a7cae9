package jsonl

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func FuzzText(f *testing.F) {
	for b := range 256 {
		f.Add(append(append([]byte("0123456789"[:b%10]), byte(b)), "!#[]é0123456789"...))
	}
	f.Fuzz(func(t *testing.T, s []byte) {
		encoded := appendText(nil, s)
		var decoded text
		if err := json.Unmarshal(encoded, &decoded); err != nil || !bytes.Equal(decoded, s) || bytes.ContainsFunc(encoded, isUnsafe) {
			t.Fatalf("%q is written as %s and read as %q: %v", s, encoded, decoded, err)
		}
	})
}

// Whatever is accepted can be written as a line that is accepted too.
func FuzzReader(f *testing.F) {
	f.Add(`{"key":"h","type":"hash","value":{"a":"1"},"expiries":[["a",5]]}`)
	f.Add(`{"key":"z","type":"zset","value":[["a",1.5]],"extras":"8Q=="}`)
	f.Add(`{"key":"a","type":"array","encoding":28,"raw":"AQAAAAF4"}`)
	f.Add(`{"key":"x","type":"stream","value":{"entries":[{"id":"1-0","fields":["f","v"]}],"groups":[{"name":"g","pending":[{"id":"1-0"}]}]}}`)
	read := func(line string) (*rdb.Entry, error) {
		return NewReader(strings.NewReader(line), "", -1, func(int, [][]byte) error { return nil }).Next()
	}
	f.Fuzz(func(t *testing.T, line string) {
		e, err := read(line)
		if err != nil {
			return
		}
		again, err := new(Encoder).AppendKey(nil, e)
		if err == nil {
			_, err = read(string(again))
		}
		if err != nil {
			t.Fatalf("%s: %v", again, err)
		}
	})
}
