package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/dumptool"
	"github.com/thaw/thaw/rdb"
)

var testdata, _ = filepath.Abs("../../rdb/testdata")

// shell runs the tool in a folder of its own, in the year 2030.
type shell struct {
	*testing.T
	stdin          string
	stdout, stderr string
}

func newShell(t *testing.T) *shell {
	t.Chdir(t.TempDir())
	return &shell{T: t}
}

// try runs a command line, in which $DATA is the folder of sample dumps.
func (sh *shell) try(line string) (code int) {
	var stdout, stderr bytes.Buffer
	args := strings.Fields(line)
	for i := range args {
		args[i] = strings.Replace(args[i], "$DATA", testdata, 1)
	}
	tool := &dumptool.Tool{Stdin: strings.NewReader(sh.stdin), Stdout: &stdout, Stderr: &stderr, Now: time.UnixMilli(1_900_000_000_000)}
	code = run(tool, args)
	sh.stdin, sh.stdout, sh.stderr = "", stdout.String(), stderr.String()
	return code
}

// run requires an exit code, and that the output or the messages hold each of some texts.
func (sh *shell) run(code int, line string, says ...string) string {
	sh.Helper()
	got := sh.try(line)
	all := sh.stdout + sh.stderr
	if got != code || slices.ContainsFunc(says, func(s string) bool { return !strings.Contains(all, s) }) {
		sh.Fatalf("%s: exit %d, want %d and %q:\n%.3000s", line, got, code, says, all)
	}
	return sh.stdout
}

func (sh *shell) prints(code int, line, want string) {
	sh.Helper()
	if got := sh.run(code, line); got != want {
		sh.Fatalf("%s: got\n%s\nwant\n%s", line, got, want)
	}
}

// make writes a dump of some JSON lines.
func (sh *shell) make(name string, lines ...string) {
	sh.Helper()
	sh.stdin = strings.Join(lines, "\n")
	sh.run(0, "import - -o "+name)
}

func (sh *shell) read(name string) []byte {
	b, err := os.ReadFile(name)
	if err != nil {
		sh.Fatal(err)
	}
	return b
}

func (sh *shell) write(name string, content []byte) {
	if err := os.WriteFile(name, content, 0o600); err != nil {
		sh.Fatal(err)
	}
}

func (sh *shell) hasOnly(want ...string) {
	sh.Helper()
	if got, _ := filepath.Glob("*"); !slices.Equal(got, want) {
		sh.Fatalf("the folder has %q, want %q", got, want)
	}
}

func stringKey(name, value string) string {
	return fmt.Sprintf(`{"db":0,"key":%q,"type":"string","value":%q}`, name, value)
}

// manyKeys returns a dump of n strings and then the extra keys.
func manyKeys(n int, extra ...*rdb.Entry) []byte {
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 11)
	for i := range n {
		_ = w.Write(&rdb.Entry{Key: fmt.Appendf(nil, "key:%06d", i), Value: rdb.StringValue(fmt.Appendf(nil, "value %d", i))})
	}
	for _, e := range extra {
		_ = w.Write(e)
	}
	_ = w.Close()
	return dump.Bytes()
}

func TestBadUsage(t *testing.T) {
	sh := newShell(t)
	sh.make("a.rdb", stringKey("k", "v"))
	for line, says := range map[string]string{
		"inof a.rdb":                           "unknown command",
		"info":                                 "name an input",
		"info missing.rdb":                     "missing.rdb: no such file",
		"info .":                               "is a directory",
		"diff a.rdb":                           "two inputs",
		"diff - -":                             "only once",
		"convert a.rdb":                        "name the output",
		"convert a.rdb -o no/such/b.rdb":       "cannot write no/such/b.rdb",
		"convert a.rdb -o b --rdb-version 5":   "use 6 to 17",
		"convert a.rdb -o - --split 2":         "must be a file",
		"keys a.rdb --top 0":                   "from 1 to",
		"keys a.rdb --type hashes":             "is not string, list",
		"keys a.rdb --db -1":                   "negative",
		"keys a.rdb --load-expiry sometimes":   "keep, honor, ignore, shift",
		"keys redis://:secret@127.0.0.1:bad/":  "redis://127.0.0.1:bad/: an address has the form",
		"keys redis://me:se/cret@127.0.0.1:1/": "percent-encoded",
	} {
		if sh.run(exitTrouble, line, says); strings.Contains(sh.stderr, "cret") {
			t.Errorf("%s shows the password: %s", line, sh.stderr)
		}
	}
	sh.hasOnly("a.rdb")
}

func TestOutputNeverOverwritesAnInput(t *testing.T) {
	sh := newShell(t)
	sh.make("a-0-16383.rdb", stringKey("k", "v"))
	before := sh.read("a-0-16383.rdb")
	if err := os.Symlink("a-0-16383.rdb", "link"); err != nil {
		t.Skip(err)
	}
	for _, line := range []string{"convert link -o ./a-0-16383.rdb", "report a-0-16383.rdb -o link", "convert link --split 1 -o a.rdb"} {
		sh.run(exitTrouble, line, "would overwrite the input")
	}
	if !bytes.Equal(sh.read("a-0-16383.rdb"), before) {
		t.Error("the input has changed")
	}
}

func TestFailureLeavesTheOldOutput(t *testing.T) {
	sh := newShell(t)
	sh.write("cut.rdb", manyKeys(50_000)[:900_000])
	sh.write("out", []byte("old"))
	for _, command := range []string{"convert", "convert --split 3", "json", "resp", "keys", "report", "info"} {
		sh.run(exitTrouble, command+" cut.rdb -o out", "cut.rdb ends", "at byte 900,000", "--load-damaged salvage")
		if sh.hasOnly("cut.rdb", "out"); string(sh.read("out")) != "old" {
			t.Errorf("%s has replaced the output", command)
		}
	}
}

func TestFiltersAndLoadOptions(t *testing.T) {
	sh := newShell(t)
	sh.make("a.rdb", stringKey("user:1", "v"),
		`{"key":"user:2","type":"hash","expires_at":1900000001000,"value":{"f":"v"}}`,
		`{"db":3,"key":"old","type":"set","expires_at":1000,"value":["m"]}`,
		`{"db":3,"key":"doc","type":"ReJSON-RL","value":null}`)
	for flags, want := range map[string]string{
		"":                              "user:1 user:2 old doc",
		"--db 3":                        "old doc",
		"--type hash,SET":               "user:2 old",
		"--type module":                 "doc",
		"--type ReJSON-RL":              "doc",
		"--match user:* --match d[o,]c": "user:1 user:2 doc",
		"--match user:* --expiry none":  "user:1",
		"--expiry set":                  "user:2 old",
		"--expiry expired":              "old",
		"--expiry live":                 "user:1 user:2 doc",
		"--load-expiry honor":           "user:1 user:2 doc",
		"--module-data drop":            "user:1 user:2 old",
	} {
		var names []string
		for line := range strings.Lines(sh.run(0, "keys a.rdb "+flags)) {
			names = append(names, line[strings.LastIndexByte(line, ' ')+1:len(line)-1])
		}
		if got := strings.Join(names[1:], " "); got != want {
			t.Errorf("%s: got %s, want %s", flags, got, want)
		}
	}
	sh.prints(0, "json a.rdb --match old --load-expiry ignore", `{"db":3,"key":"old","type":"set","value":["m"]}`+"\n")
}

func TestShiftGoesByTheFilesDateIfTheDumpHasNone(t *testing.T) {
	sh := newShell(t)
	dump := manyKeys(0, &rdb.Entry{Key: []byte("k"), ExpiresAt: time.Unix(1060, 0), Value: rdb.StringValue(nil)})
	sh.write("a.rdb", dump)
	if err := os.Chtimes("a.rdb", time.Time{}, time.Unix(1000, 0)); err != nil {
		t.Fatal(err)
	}
	sh.run(0, "convert a.rdb -o copy.rdb") // which must remember the date
	sh.run(0, "convert copy.rdb --load-expiry shift -o shifted.rdb")
	sh.run(0, "json shifted.rdb --load-expiry shift", `"expires_at":1900000060000`)
	sh.stdin = string(dump)
	sh.run(exitTrouble, "json - --load-expiry shift", "does not say when it was written")
}
