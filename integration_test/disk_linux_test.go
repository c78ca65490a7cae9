package integration_test

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/thaw/thaw/internal/testbed"
)

// limitFileSize makes the server's writes beyond size fail, as they do on a full disk.
func limitFileSize(t *testing.T, server *testbed.Server, size uint64) {
	t.Helper()
	if err := unix.Prlimit(server.Process().Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil); err != nil {
		t.Fatal(err)
	}
}

func incompressible(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.Read(b)
	return b
}

func TestAFullDiskFailsTheSaveAndSparesTheDump(t *testing.T) {
	dump := dumpFile(t, dumpString("old", "v"))
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dump})
	client := server.Client(t)
	client.Call("SET", "big", incompressible(1<<20))
	limitFileSize(t, server, 100_000)
	if reply := client.Do("SAVE"); !strings.Contains(reply.Text, "file too large") {
		t.Errorf("SAVE gives %v", reply)
	}
	expectFile(t, server.DumpPath(), []byte(readFile(t, dump)))
}

func TestAFullDiskNeverAcknowledgesAWriteThatItCannotAppend(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--appendfsync", "always")
	client, unlucky := server.Client(t), server.Client(t)
	client.Must("SET before v")
	limitFileSize(t, server, 100_000)
	if reply, err := unlucky.Conn.Call("SET", "big", incompressible(200_000)); err == nil {
		t.Errorf("the write is answered with %v", reply)
	}
	client.Expect("GET before", `"v"`)
	if reply := client.Do("SET refused v"); !strings.HasPrefix(reply.Text, "MISCONF Errors writing to the AOF file") {
		t.Errorf("SET gives %v", reply)
	}
	expectLog(t, server, "file too large")

	limitFileSize(t, server, unix.RLIM_INFINITY)
	testbed.Eventually(t, "writes work again", func() bool { return !client.Do("SET after v").IsError() })
	restart(t, server).Expect("MGET before refused after", `["v" $nil "v"]`)
}

func TestAFailedSyncLastsUntilARewrite(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes")
	server.Kill()
	increment := filepath.Join(server.Dir, "appendonlydir", "appendonly.aof.1.incr.aof")
	if err := errors.Join(os.Remove(increment), os.Symlink(os.DevNull, increment)); err != nil { // which cannot be synced
		t.Fatal(err)
	}
	client := restart(t, server, "--rdb-version", "6")
	client.Must("XADD stream * f v") // which that version cannot hold, so no rewrite succeeds
	testbed.Eventually(t, "writes are refused", func() bool { return client.Do("SET k v").IsError() })
	awaitInfo(t, client, "persistence", "aof_last_bgrewrite_status", "err")
	if strings.Contains(server.Log(), "can be written again") {
		t.Error("the failure was forgotten")
	}
}
