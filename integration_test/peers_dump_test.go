package integration_test

import (
	"path/filepath"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func saved(t *testing.T, server *testbed.Server) (path string) {
	t.Helper()
	server.Client(t).Must("SAVE")
	return server.DumpPath()
}

func converted(t *testing.T, dump, version string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "out.rdb")
	rdbtoolRun(t, 0, "convert", dump, "--rdb-version", version, "-o", path)
	return path
}

func (p peer) load(t *testing.T, dump string) *testbed.Server {
	t.Helper()
	if header := readFile(t, dump)[:len(p.header)]; header != p.header {
		t.Errorf("the dump opens with %s, want %s", header, p.header)
	}
	return testbed.StartWith(t, p.program, testbed.Options{Dump: dump, Flags: peerFlags})
}

// copyKeys takes the keys of the first database across with DUMP and RESTORE.
func copyKeys(t *testing.T, from, to *testbed.Server) {
	t.Helper()
	source, target := from.Client(t), to.Client(t)
	for _, key := range source.Must("KEYS *").Strings() {
		if reply := target.Call("RESTORE", key, 0, source.Call("DUMP", key).Text); reply.IsError() {
			t.Errorf("RESTORE %s: %s", key, reply)
		}
	}
}

func TestPeersDumpComesBackFromThaw(t *testing.T) {
	forEachPeer(t, func(t *testing.T, p peer) {
		origin := testbed.Start(t, p.program)
		write(t, origin, "a_", p.writes...)
		thaw := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: saved(t, origin)})
		p.expectSame(t, origin, thaw)
		p.expectSame(t, origin, p.load(t, saved(t, thaw)))
	})
}

func TestPeerLoadsWhatThawMade(t *testing.T) {
	forEachPeer(t, func(t *testing.T, p peer) {
		thaw := testbed.Start(t, testbed.Thaw)
		write(t, thaw, "a_", p.writes...)
		p.expectSame(t, thaw, p.load(t, converted(t, saved(t, thaw), p.version)))
		thaw.Client(t).Must("CONFIG SET rdb-version " + p.version)
		p.expectSame(t, thaw, p.load(t, saved(t, thaw)))
	})
}

func TestPeersPayloadsComeBackFromThaw(t *testing.T) {
	forEachPeer(t, func(t *testing.T, p peer) {
		origin, back := testbed.Start(t, p.program), testbed.Start(t, p.program, peerFlags...)
		thaw := testbed.Start(t, testbed.Thaw, "--rdb-version", p.version)
		write(t, origin, "", p.writes...)
		// Payloads carry neither a key's expiry nor functions.
		write(t, origin, "", []string{"PERSIST number", "PERSIST hash", "SELECT 3", "FLUSHDB"})
		origin.Client(t).Do("FUNCTION FLUSH")
		copyKeys(t, origin, thaw)
		p.expectSame(t, origin, thaw)
		copyKeys(t, thaw, back)
		p.expectSame(t, origin, back)
	})
}

func TestPeerRedis88sOwnTypesAreKept(t *testing.T) {
	t.Parallel()
	origin := testbed.Start(t, testbed.Redis88)
	write(t, origin, "", []string{
		"ARSET array 0 a 12 1.5 longer-than-a-few-bytes", "ARSET array 4000000000000 far", "ARRING ring 3 1 2 3 4 5",
		"XADD jobs 1-1 a 1", "XADD jobs 2-1 a 2", "XCFGSET jobs IDMP-DURATION 5000 IDMP-MAXSIZE 7",
		"XGROUP CREATE jobs workers 0", "XREADGROUP GROUP workers ann STREAMS jobs >", "XNACK jobs workers FAIL IDS 1 2-1",
	})
	c := origin.Client(t)
	const once = "XADD jobs IDMP producer first * a 3"
	c.Must(once)
	thaw := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: saved(t, origin)})
	testbed.SameKeyspace(t, origin, thaw)

	restored := testbed.Start(t, testbed.Redis88, peerFlags...)
	copyKeys(t, thaw, restored)
	for _, back := range []*testbed.Server{restored, redis88.load(t, saved(t, thaw))} {
		for _, line := range []string{"ARSCAN array 0 4000000000000", "ARSCAN ring 0 9", "ARNEXT ring", once} {
			back.Client(t).Expect(line, c.Must(line).String())
		}
		if size := back.Client(t).Must("XINFO STREAM jobs").Field("idmp-maxsize").Int(); size != 7 {
			t.Errorf("idmp-maxsize is %d, want 7", size)
		}
		testbed.SameKeyspace(t, origin, back)
	}
}
