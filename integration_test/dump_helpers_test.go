package integration_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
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
	err := w.Aux("ctime", strconv.FormatInt(written.Unix(), 10))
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
	return fileWith(t, dumpBytes(t, 11, time.Now(), entries...))
}

// fileWith writes dump.rdb in a new directory.
func fileWith(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "dump.rdb")
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func expectFile(t *testing.T, path string, want []byte) {
	t.Helper()
	if got := configContent(t, path); got != string(want) {
		t.Errorf("%s has changed: %d bytes, want %d", path, len(got), len(want))
	}
}

func expectLog(t *testing.T, server *testbed.Server, wants ...string) {
	t.Helper()
	for _, want := range wants {
		testbed.Eventually(t, "the log says "+want, func() bool { return bytes.Contains([]byte(server.Log()), []byte(want)) })
	}
}

func awaitPersistence(t *testing.T, client *testbed.Client, field, want string) {
	t.Helper()
	testbed.Eventually(t, field+" is "+want, func() bool { return client.Info("persistence")[field] == want })
}

func restart(t *testing.T, server *testbed.Server, flags ...string) *testbed.Client {
	t.Helper()
	if err := server.Restart(flags...); err != nil {
		t.Fatal(err)
	}
	return server.Client(t)
}
