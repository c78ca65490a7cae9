package integration_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeFile writes a file in a new directory, and returns its path.
func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

func configFile(t *testing.T, lines ...string) string {
	t.Helper()
	return writeFile(t, "test.conf", []byte(strings.Join(lines, "\n")+"\n"))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func freePort(t *testing.T) string {
	t.Helper()
	port, err := testbed.FreePort()
	must(t, err)
	return strconv.Itoa(port)
}

func expectFile(t *testing.T, path string, want []byte) {
	t.Helper()
	if got := readFile(t, path); got != string(want) {
		t.Errorf("%s has changed: %d bytes, want %d", path, len(got), len(want))
	}
}

func expectLog(t *testing.T, server *testbed.Server, wants ...string) {
	t.Helper()
	for _, want := range wants {
		testbed.Eventually(t, "the log says "+want, func() bool { return bytes.Contains([]byte(server.Log()), []byte(want)) })
	}
}

func restart(t *testing.T, server *testbed.Server, flags ...string) *testbed.Client {
	t.Helper()
	if err := server.Restart(flags...); err != nil {
		t.Fatal(err)
	}
	return server.Client(t)
}

func awaitInfo(t *testing.T, c *testbed.Client, section, field, want string) {
	t.Helper()
	testbed.Eventually(t, field+" to be "+want, func() bool { return c.Info(section)[field] == want })
}

func infoNumber(t *testing.T, c *testbed.Client, field string) int64 {
	t.Helper()
	n, err := strconv.ParseInt(c.Info("everything")[field], 10, 64)
	if err != nil {
		t.Fatalf("%s: %v", field, err)
	}
	return n
}

func awaitInfoNumber(t *testing.T, c *testbed.Client, field string, want int64) {
	t.Helper()
	awaitInfo(t, c, "everything", field, fmt.Sprint(want))
}
