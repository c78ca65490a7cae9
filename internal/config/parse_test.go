package config

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func mustParse(t *testing.T, args ...string) *Config {
	t.Helper()
	c, err := Parse(args)
	if err != nil {
		t.Fatalf("Parse(%q): %v", args, err)
	}
	return c
}

// writeFiles writes pairs of a name and a content to a new directory, and returns the first path.
func writeFiles(t *testing.T, pairs ...string) string {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(pairs, 2) {
		if err := os.WriteFile(filepath.Join(dir, pair[0]), []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, pairs[0])
}

func expectSetting(t *testing.T, c *Config, name, want string) {
	t.Helper()
	if got, _ := c.Get(name); got != want {
		t.Errorf("%s = %q, want %q", name, got, want)
	}
}

func TestFlags(t *testing.T) {
	for _, c := range []struct {
		args       []string
		name, want string
	}{
		{[]string{"--PORT", "7000"}, "port", "7000"},
		{[]string{"--port=7000"}, "port", "7000"},
		{[]string{"--port 7000"}, "port", "7000"},
		{[]string{"--save", ""}, "save", ""},
		{[]string{"--save"}, "save", ""},
		{[]string{"--save", "--port", "1"}, "save", ""},
		{[]string{"--save", "60", "1", "--save", "30 2"}, "save", "60 1 30 2"},
		{[]string{"--save", "60", "1", "--save", ""}, "save", ""},
		{[]string{"--bind", "127.0.0.1", "-::1", "--port", "1"}, "bind", "127.0.0.1 -::1"},
		{[]string{"--replicaof", "host", "1"}, "replicaof", "host 1"},
		{[]string{"--slaveof", "host 1"}, "replicaof", "host 1"},
		{[]string{"--requirepass", "--a b\""}, "requirepass", "--a b\""},
		{[]string{"--requirepass=a b=c"}, "requirepass", "a b=c"},
		{[]string{"--primaryauth", "x"}, "masterauth", "x"},
		{[]string{"--slowlog-log-slower-than", "-1"}, "slowlog-log-slower-than", "-1"},
	} {
		expectSetting(t, mustParse(t, c.args...), c.name, c.want)
	}
	got := mustParse(t, "--load", "my dump.rdb", "--load", "b", "-").Load
	if want := []string{"my dump.rdb", "b", "-"}; !slices.Equal(got, want) {
		t.Errorf("Load = %q, want %q", got, want)
	}
	for flag, want := range map[string]error{"-h": ErrHelp, "--help": ErrHelp, "-v": ErrVersion, "--version": ErrVersion} {
		if _, err := Parse([]string{"--port", "1", flag}); !errors.Is(err, want) {
			t.Errorf("%s gives %v, want %v", flag, err, want)
		}
	}
}

func TestFileThenFlags(t *testing.T) {
	path := writeFiles(t,
		"redis.conf", "dir /no/such/dir\nport 1\ntimeout 1\ninclude part-*.conf\ninclude none-*.conf\nsave 10 1\nsave 20 2\n"+
			`requirepass "a\x00\"b\n"`+"\nmasterauth 'it\\'s \\n'\n  # a comment's quote\nlogfile \"\"",
		"part-1.conf", "timeout 2\nmaxclients 2", "part-2.conf", "maxclients 3")
	c := mustParse(t, path, "--port", "2", "--dir", filepath.Dir(path))
	for name, want := range map[string]string{
		"port": "2", "timeout": "2", "maxclients": "3", "save": "10 1 20 2", "requirepass": "a\x00\"b\n", "masterauth": `it's \n`,
	} {
		expectSetting(t, c, name, want)
	}
}

func encodeUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestFilesReadAlikeHoweverTheyWereSaved(t *testing.T) {
	const clean = "port 7000\n# café\nrequirepass \"pâté\"\nappendonly yes\nsave 10 1\n"
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	want := mustParse(t, writeFiles(t, "a.conf", clean))
	for name, content := range map[string]string{
		"BOM":              "\ufeff" + clean,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"DOS end":          crlf + "\x1a",
		"tabs":             strings.ReplaceAll(clean, " ", "\t \t"),
		"letter case":      strings.NewReplacer("port", "Port", "appendonly yes", "APPENDONLY YES").Replace(clean),
		"UTF-16LE":         encodeUTF16(binary.LittleEndian, "\ufeff"+crlf),
		"UTF-16BE":         encodeUTF16(binary.BigEndian, "\ufeff"+crlf),
		"UTF-16LE, no BOM": encodeUTF16(binary.LittleEndian, clean),
		"UTF-16BE, no BOM": encodeUTF16(binary.BigEndian, clean),
	} {
		got := mustParse(t, writeFiles(t, "a.conf", content))
		if got.File = want.File; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestErrorsSayWhereAndWhat(t *testing.T) {
	for content, want := range map[string]string{
		"port 1\n\nmaxmemroy 1gb":        `a.conf, line 3: unknown setting "maxmemroy"; the nearest name is "maxmemory"`,
		"port seven":                     "line 1: port seven: argument couldn't be parsed into an integer",
		"port":                           "port needs a value",
		"port 1 # the port":              "a comment needs a line of its own",
		"requirepass two secret words":   "requirepass takes one value, not 3",
		"requirepass \"secret":           "line 1: unbalanced quotes",
		"requirepass=secret":             "put a space between requirepass and its value",
		"rename-command secret":          "give a command and its new name",
		"cluster-enabled yes":            "no cluster mode",
		"loadmodule /lib/rejson.so":      "cannot run modules",
		"include a.conf":                 "includes itself",
		"include b.conf":                 "b.conf",
		"user a on\nuser a >secret":      "line 2: user: Duplicate user found",
		"user a on\naclfile users.acl":   "keep them in one place",
		"dir /no/such/dir":               "does not exist",
		"port 7000\ntls-port 7000":       "set port to 0",
		"REDIS0011\xfa\x09redis-ver\x00": "this is a dump",
		"port 1\x00\x00":                 "not text",
	} {
		_, err := Parse([]string{writeFiles(t, "a.conf", content)})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gives %v, want an error with %q and no password", content, err, want)
		}
	}
	if _, err := Parse([]string{"--appendonly", "--port", "1"}); err == nil || !strings.Contains(err.Error(), "appendonly needs a value") {
		t.Errorf("a flag without its value gives %v", err)
	}
}

// FuzzParse checks that no file panics the parser, and that whatever it accepts survives being written out.
func FuzzParse(f *testing.F) {
	f.Add("port 7000\nsave 1 2\nsave \"\"\nbind a \"b c\"\nuser a on >p ~*\nrequirepass \"\\xff\\n\"\nhz 4")
	f.Add("\xff\xfep\x00o\x00r\x00t\x00 \x001\x00")
	f.Add("client-output-buffer-limit normal 1k 2mb 3\nreplicaof 'a b' 1\nnotify-keyspace-events KEA\nmaxmemory-clients 5%")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		p := newParser(nil)
		p.files = maxFiles // so that no include reads this machine's files
		if p.read("fuzz", strings.NewReader(content)) != nil {
			return
		}
		p.config.File = filepath.Join(dir, "absent.conf")
		if _, err := p.config.Rewritten(); err != nil {
			t.Errorf("what %q sets cannot be written: %v", content, err)
		}
	})
}
