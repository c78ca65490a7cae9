package replication

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

func randomBytes(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func TestTapeGivesEveryCursorEveryByteWhileItSpills(t *testing.T) {
	const start = 12345
	data, dir, random := randomBytes(1, 1<<20), t.TempDir(), rand.New(rand.NewPCG(1, 2))
	tape := newTape(start, 300, 256)
	var readers sync.WaitGroup
	read := func(c *cursor, from int) {
		defer c.close()
		var got bytes.Buffer
		if err := c.copyTo(&got); err != nil || !bytes.Equal(got.Bytes(), data[from:]) {
			t.Errorf("a cursor opened at %d read %d bytes, or wrong ones: %v", from, got.Len(), err)
		}
	}
	late := tape.open(start)
	for written := 0; written < len(data); {
		if random.IntN(100) == 0 {
			c, from := tape.open(start+int64(written)), written
			readers.Go(func() { read(c, from) })
		}
		if written > len(data)/2 && late != nil {
			if usage := tape.usage(); usage.disk < int64(written)-4096 {
				t.Errorf("%d of %d unread bytes are on disk", usage.disk, written)
			}
			c := late
			readers.Go(func() { read(c, 0) })
			late = nil
		}
		size := min(random.IntN(2000), len(data)-written)
		tape.append(data[written : written+size])
		tape.wake()
		written += size
		if err := tape.spill(dir, 512); err != nil {
			t.Fatal(err)
		}
	}
	tape.finish(io.EOF)
	readers.Wait()

	if usage := tape.usage(); usage.disk != 0 || usage.memory < 300 || usage.memory >= 300+256 {
		t.Errorf("with no cursor left the tape holds %+v, want just its backlog", usage)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("spool files were left behind: %v", left)
	}
}

func TestTapeOpensOnlyWhatItHolds(t *testing.T) {
	tape := newTape(100, 32, 16)
	tape.append(make([]byte, 100))
	tape.release()
	for offset, want := range map[int64]bool{99: false, 163: false, 164: true, 200: true, 201: false} {
		if got := tape.open(offset) != nil; got != want {
			t.Errorf("open(%d) succeeded: %v, want %v", offset, got, want)
		}
	}
}

func TestTapeKeepsItsBytesWhenNoSpoolFileCanBeMade(t *testing.T) {
	missing, temporary := filepath.Join(t.TempDir(), "missing"), t.TempDir()
	setTempDir := func(dir string) {
		t.Setenv("TMPDIR", dir)
		t.Setenv("TMP", dir)
	}
	data, tape := randomBytes(2, 1000), newTape(0, 0, 16)
	c := tape.open(0)
	defer c.close()
	tape.append(data)
	tape.finish(io.EOF)

	setTempDir(missing)
	if err := tape.spill(missing, 0); err == nil || tape.usage().memory != 1000 {
		t.Errorf("spill without a directory: %v, leaving %+v", err, tape.usage())
	}
	setTempDir(temporary)
	if err := tape.spill(missing, 0); err != nil || tape.usage().disk == 0 {
		t.Errorf("spill to the system's directory: %v, leaving %+v", err, tape.usage())
	}
	var got bytes.Buffer
	if err := c.copyTo(&got); err != nil || !bytes.Equal(got.Bytes(), data) {
		t.Errorf("read %d bytes, or wrong ones: %v", got.Len(), err)
	}
}

func TestInterruptEndsAWaitingCursor(t *testing.T) {
	c := newTape(0, 0, 16).open(0)
	go c.interrupt()
	if err := c.copyTo(io.Discard); !errors.Is(err, net.ErrClosed) {
		t.Errorf("got %v", err)
	}
}
