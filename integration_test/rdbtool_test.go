package integration_test

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

const rdbtoolSamples = "../rdb/testdata/made/"

func rdbtoolCommand(t *testing.T, args ...string) *exec.Cmd {
	path, err := testbed.Build("./cmd/rdb")
	if err != nil {
		t.Fatal(err)
	}
	return exec.CommandContext(t.Context(), path, args...)
}

// rdbtoolRun requires an exit code, and returns what the tool wrote to its two streams.
func rdbtoolRun(t *testing.T, code int, args ...string) (stdout []byte, stderr string) {
	t.Helper()
	var messages strings.Builder
	cmd := rdbtoolCommand(t, args...)
	cmd.Stderr = &messages
	if stdout, _ = cmd.Output(); cmd.ProcessState.ExitCode() != code {
		t.Fatalf("%s: exit %d, want %d:\n%.1000s\n%s", args, cmd.ProcessState.ExitCode(), code, stdout, &messages)
	}
	return stdout, messages.String()
}

func rdbtoolLoad(t *testing.T, program testbed.Program, dump string) *testbed.Server {
	return testbed.StartWith(t, program, testbed.Options{Dump: dump, Flags: []string{"--sanitize-dump-payload", "yes"}})
}

func TestRedisLoadsWhatTheToolConverts(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		sample, version string
		reader          testbed.Program
	}{
		{"redis-3.2", "6", testbed.Redis7}, {"redis-5.0", "9", testbed.Redis7}, {"valkey-8.0", "10", testbed.Redis7}, {"redis-2.4", "12", testbed.Redis8},
	} {
		dump, out := rdbtoolSamples+c.sample+".rdb", filepath.Join(t.TempDir(), "out.rdb")
		rdbtoolRun(t, 0, "convert", dump, "--rdb-version", c.version, "-o", out)
		rdbtoolSame(t, dump, rdbtoolLoad(t, c.reader, out))
	}
	dump, lines, out := rdbtoolSamples+"redis-8.2.rdb", filepath.Join(t.TempDir(), "keys.jsonl"), filepath.Join(t.TempDir(), "out.rdb")
	rdbtoolRun(t, 0, "json", dump, "-o", lines)
	rdbtoolRun(t, 0, "import", lines, "-o", out)
	testbed.SameKeyspace(t, rdbtoolLoad(t, testbed.Redis8, dump), rdbtoolLoad(t, testbed.Redis8, out))
}

// rdbtoolSame has the server save its data, and compares that with a dump.
func rdbtoolSame(t *testing.T, dump string, server *testbed.Server) {
	t.Helper()
	server.Client(t).Must("SAVE")
	rdbtoolRun(t, 0, "diff", dump, server.DumpPath(), "--load-expiry", "honor")
}

func rdbtoolPipe(t *testing.T, dump string, server *testbed.Server) (commands []byte) {
	t.Helper()
	commands, _ = rdbtoolRun(t, 0, "resp", dump)
	cli := exec.Command(testbed.NeedTool(t, "redis-cli"), "-p", strconv.Itoa(server.Port), "--pipe")
	cli.Stdin = bytes.NewReader(commands)
	if out, err := cli.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return commands
}

func TestToolCommandsRebuildTheKeyspace(t *testing.T) {
	t.Parallel()
	for sample, program := range map[string]testbed.Program{"redis-8.2": testbed.Redis8, "redis-5.0": testbed.Redis7} {
		dump, rebuilt := rdbtoolSamples+sample+".rdb", testbed.Start(t, program)
		rdbtoolPipe(t, dump, rebuilt)
		rdbtoolPipe(t, dump, rebuilt) // it replaces keys, and does not add to them
		rdbtoolSame(t, dump, rebuilt)
	}
}

func TestToolCommandsRebuildPendingEntriesThatWereDeleted(t *testing.T) {
	t.Parallel()
	source := testbed.Start(t, testbed.Redis8)
	c := source.Client(t)
	for key, removal := range map[string]string{"trimmed": "XTRIM % MAXLEN 2", "holed": "XDEL % 1-0 3-0 4-0", "emptied": "XTRIM % MAXLEN 0"} {
		for _, line := range []string{
			"XADD % 1-0 a 1", "XADD % 2-0 a 2", "XADD % 3-0 b 3", "XADD % 4-0 a 4", "XGROUP CREATE % g 0", "XGROUP CREATE % idle $",
			"XREADGROUP GROUP g one COUNT 1 STREAMS % >", "XREADGROUP GROUP g two STREAMS % >", "XACK % g 4-0", "XCLAIM % g one 0 3-0", removal,
		} {
			c.Must(strings.Replace(line, "%", key, 1))
		}
	}
	c.Must("SAVE")
	for _, program := range []testbed.Program{testbed.Redis7, testbed.Redis8} {
		rebuilt := testbed.Start(t, program)
		if bytes.Contains(rdbtoolPipe(t, source.DumpPath(), rebuilt), []byte("RESTORE")) {
			t.Error("ordinary commands can make these streams")
		}
		rdbtoolSame(t, source.DumpPath(), rebuilt)
	}
}

func TestToolReadsALiveServer(t *testing.T) {
	t.Parallel()
	dump := rdbtoolSamples + "redis-7.0.rdb"
	for program, diskless := range map[testbed.Program]string{testbed.Redis7: "no", testbed.Redis8: "yes"} {
		server := testbed.StartWith(t, program, testbed.Options{
			Dump: dump, Flags: []string{"--repl-diskless-sync", diskless, "--repl-diskless-sync-delay", "0"},
		})
		same := func(address string, flags ...string) {
			rdbtoolRun(t, 0, append([]string{"diff", dump, address, "--load-expiry", "honor"}, flags...)...)
		}
		same("redis://"+server.Addr, "--load-damaged", "salvage")

		c := server.Client(t)
		c.Must("ACL SETUSER backup on >p@ss +sync +replconf")
		c.Must("CONFIG SET requirepass secret")
		same("redis://:secret@" + server.Addr)
		proxy, ca := rdbtoolTLSProxy(t, server.Addr)
		same("rediss://backup:p%40ss@"+proxy, "--cacert", ca)
		for address, says := range map[string]string{
			"redis://" + server.Addr: "NOAUTH", "redis://:hunter2@" + server.Addr: "WRONGPASS", "rediss://:hunter2@" + proxy: "certificate",
		} {
			if _, stderr := rdbtoolRun(t, 2, "info", address); !strings.Contains(stderr, says) || strings.Contains(stderr, "hunter2") {
				t.Errorf("%s: %s", address, stderr)
			}
		}
	}
}

// rdbtoolTLSProxy puts TLS in front of a server, and returns its address and the certificate to trust.
func rdbtoolTLSProxy(t *testing.T, server string) (address, ca string) {
	donor := httptest.NewTLSServer(nil) // for its certificate, which is valid for 127.0.0.1
	donor.Close()
	ca = filepath.Join(t.TempDir(), "ca.pem")
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: donor.TLS.Certificates})
	if err = errors.Join(err, os.WriteFile(ca, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), 0o600)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	forward := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		to.Close()
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if upstream, err := net.Dial("tcp", server); err == nil {
				go forward(upstream, client)
				go forward(client, upstream)
			}
		}
	}()
	return listener.Addr().String(), ca
}

func TestToolEndsQuietlyOnAClosedPipe(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"json", "keys", "resp", "info"} {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		r.Close()
		var stderr bytes.Buffer
		cmd := rdbtoolCommand(t, command, rdbtoolSamples+"redis-8.2.rdb", "--load-expiry", "ignore")
		cmd.Stdout, cmd.Stderr = w, &stderr
		if err := cmd.Run(); err != nil || stderr.Len() > 0 {
			t.Errorf("%s: %v, %s", command, err, &stderr)
		}
		w.Close()
	}
}

func TestToolLeavesNoFileWhenInterrupted(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	files := func() int {
		entries, _ := os.ReadDir(dir)
		return len(entries)
	}
	cmd := rdbtoolCommand(t, "convert", "-", "-o", filepath.Join(dir, "out.rdb"))
	stdin, err := cmd.StdinPipe()
	if err = errors.Join(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	defer stdin.Close()
	testbed.Eventually(t, "the temporary file", func() bool { return files() == 1 })
	_ = cmd.Process.Signal(syscall.SIGTERM)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 143 || files() != 0 {
		t.Errorf("exit %d, %d files left", cmd.ProcessState.ExitCode(), files())
	}
}
