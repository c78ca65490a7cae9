package integration_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

// A large dump is served from its own pages while it is copied into memory.
func TestALargeDumpCanBeWrittenOverAsSoonAsItIsServed(t *testing.T) {
	const keys = 10_000
	values := make([]string, keys)
	var entries []rdb.Entry
	var list rdb.Builder
	list.Reset(rdb.List)
	for i := range values {
		values[i] = string(incompressible(5000))
		if entries = append(entries, dumpString(fmt.Sprint(i), values[i])); i < 100 {
			list.Add(&rdb.Element{Member: []byte(values[i])})
		}
	}
	path := dumpFile(t, append(entries, rdb.Entry{Key: []byte("list"), Value: list.Value()})...)
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dir: filepath.Dir(path), Flags: []string{"--loglevel", "verbose"}})
	client := server.Client(t)
	client.Send("RPUSH list last", "SETRANGE 9999 0 x")
	if err := os.WriteFile(path, []byte("something else"), 0o644); err != nil {
		t.Fatal(err)
	}
	if pushed, set := client.Read().Int(), client.Read().Int(); pushed != 101 || set != 5000 {
		t.Errorf("the writes gave %d and %d", pushed, set)
	}
	values[9999] = "x" + values[9999][1:]

	client.Must("SAVE")
	if strings.Contains(readFile(t, fmt.Sprintf("/proc/%d/maps", server.Process().Pid)), "dump.rdb") {
		t.Error("the dump is still mapped")
	}
	for _, reopen := range []bool{false, true} {
		if reopen {
			client = restart(t, server)
		}
		for i := 0; i < keys; i += 11 {
			if client.Call("GET", i).Text != values[i] || client.Call("LINDEX", "list", i%100).Text != values[i%100] {
				t.Fatalf("value %d has changed", i)
			}
		}
	}
}
