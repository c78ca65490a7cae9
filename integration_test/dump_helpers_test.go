package integration_test

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/thaw/thaw/rdb"
)

func dumpString(key, value string) rdb.Entry {
	return rdb.Entry{Key: []byte(key), Value: rdb.StringValue([]byte(value))}
}

func dumpStrings(prefix string, n int) (entries []rdb.Entry) {
	for i := range n {
		entries = append(entries, dumpString(fmt.Sprint(prefix, i), fmt.Sprint("value of ", i)))
	}
	return entries
}

// dumpBytes makes a dump that says it was written at the given time.
func dumpBytes(t *testing.T, version rdb.Version, written time.Time, entries ...rdb.Entry) []byte {
	t.Helper()
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, version)
	err := w.WriteAux("ctime", strconv.FormatInt(written.Unix(), 10))
	for _, entry := range entries {
		err = errors.Join(err, w.Write(&entry))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return dump.Bytes()
}

func dumpFile(t *testing.T, entries ...rdb.Entry) string {
	t.Helper()
	return writeFile(t, "dump.rdb", dumpBytes(t, 11, time.Now(), entries...))
}
