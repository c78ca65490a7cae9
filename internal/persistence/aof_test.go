package persistence

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

// transcript is a Replayer that notes the base's key and each unit.
type transcript []string

func (r *transcript) BeginFile() {}

func (r *transcript) Install(data *Dataset) error {
	s := store.New(16)
	s.Install(data.Keys)
	if value, found, _ := s.DB(0).String([]byte("key")); found {
		*r = append(*r, string(value))
	}
	return nil
}

func (r *transcript) Replay(units [][]resp.Command) (int, error) {
	for _, unit := range units {
		var names []string
		for _, command := range unit {
			names = append(names, string(command.Args[0]))
		}
		*r = append(*r, strings.Join(names, "+"))
	}
	return len(units), nil
}

func settingsIn(dir string) *config.Config {
	c := config.Default()
	c.Dir = dir
	return c
}

func replayed(t testing.TB, c *config.Config) (string, error) {
	stored, err := LayoutOf(c).Find()
	if stored == nil {
		return "", err
	}
	var got transcript
	load := Load{Config: c, Keys: store.New(16).NewLoader(), KeepExpired: true}
	err = load.AppendOnly(t.Context(), stored, &got)
	return strings.Join(got, " "), err
}

func expectReplayed(t *testing.T, c *config.Config, want string) {
	t.Helper()
	if got, err := replayed(t, c); got != want || err != nil {
		t.Fatalf("replayed %q, %v; want %q", got, err, want)
	}
}

func encoded(names ...string) (b []byte) {
	for _, name := range names {
		b = resp.AppendCommand(b, []byte(name), []byte("some\r\nargument"))
	}
	return b
}

func write(l *Log, name string) error {
	l.Feed(-1, encoded(name), 0)
	l.Commit(0)
	return l.Sync()
}

func wholeLog(t *testing.T, disk Disk) (*Log, *config.Config) {
	c := settingsIn(t.TempDir())
	c.AppendFilename = `odd "name".aof`
	l := NewLog(disk, LayoutOf(c))
	t.Cleanup(func() { _ = l.Close() })
	if err := errors.Join(l.Cut(0, false).Finish(t.Context(), imageOf("base1"), usualFormat), write(l, "a")); err != nil {
		t.Fatal(err)
	}
	return l, c
}

func TestTheFilesHoldAllTheDataAtEveryStageOfARewrite(t *testing.T) {
	l, c := wholeLog(t, Disk{})
	rewrite := l.Cut(0, false)
	expectReplayed(t, c, "base1 a")
	_ = write(l, "b")
	expectReplayed(t, c, "base1 a b")
	_ = rewrite.Finish(t.Context(), imageOf("base2"), usualFormat)
	expectReplayed(t, c, "base2 b")

	// What follows a replacement of the data never joins what came before it.
	abandoned := l.Cut(0, true)
	_ = write(l, "c")
	rewrite = l.Cut(0, true)
	_ = write(l, "d")
	if abandoned.Finish(t.Context(), imageOf("stale"), usualFormat) == nil || l.Status().Whole {
		t.Error("a rewrite finished after a later one had begun")
	}
	expectReplayed(t, c, "base2 b")
	_ = rewrite.Finish(t.Context(), imageOf("base3"), usualFormat)
	expectReplayed(t, c, "base3 d")
	if names := namesIn(c.Path(c.AppendDirname)); len(names) != 3 || !l.Status().Whole {
		t.Errorf("the directory has %q", names)
	}

	continued := must(must(LayoutOf(c).Find()).Continue(Disk{}))
	if err := errors.Join(write(continued, "e"), continued.Close()); err != nil {
		t.Fatal(err)
	}
	expectReplayed(t, c, "base3 d e")
}

func TestAFailedRewriteLosesNothing(t *testing.T) {
	for name, fault := range everyFault {
		var now faults
		l, c := wholeLog(t, now.disk())
		now = fault
		if l.Cut(0, false).Finish(t.Context(), imageOf("base2"), usualFormat) == nil {
			t.Errorf("%s: no error", name)
		}
		now = faults{}
		_ = write(l, "b")
		expectReplayed(t, c, "base1 a b")
		if err := errors.Join(l.Cut(0, false).Finish(t.Context(), imageOf("base3"), usualFormat), write(l, "c")); err != nil {
			t.Errorf("%s: afterwards, %v", name, err)
		}
		expectReplayed(t, c, "base3 c")
	}
}

func TestAFailedWriteIsUndoneAndTriedAgain(t *testing.T) {
	var now faults
	l, c := wholeLog(t, now.disk())
	c.AOFLoadTruncated = false
	now.write = syscall.ENOSPC
	if err := write(l, "b"); !errors.Is(err, syscall.ENOSPC) || l.Status().Synced.Bytes == l.Fed() {
		t.Fatalf("got %v and %+v", err, l.Status())
	}
	expectReplayed(t, c, "base1 a")
	now.write = nil
	if err := write(l, "c"); err != nil || l.Status().WriteError != nil {
		t.Fatal(err)
	}
	expectReplayed(t, c, "base1 a b c")
}

func TestAFailedSyncIsNotForgottenByTheNext(t *testing.T) {
	var now faults
	l, _ := wholeLog(t, now.disk())
	now.sync = syscall.EIO
	first := write(l, "b")
	now.sync = nil
	if second := write(l, "c"); !errors.Is(first, syscall.EIO) || !errors.Is(second, syscall.EIO) {
		t.Errorf("got %v, then %v", first, second)
	}
}

// storeParts writes an append-only file of the given increments.
func storeParts(t testing.TB, increments ...[]byte) *config.Config {
	c := settingsIn(t.TempDir())
	layout := LayoutOf(c)
	err := os.Mkdir(layout.dir, 0o700)
	var m manifest
	for i, content := range increments {
		m = append(m, layout.newPart(kindIncrement, int64(i)))
		err = errors.Join(err, os.WriteFile(layout.path(m[i]), content, 0o600))
	}
	if err = errors.Join(err, os.WriteFile(layout.manifestPath(), []byte(m.String()), 0o600)); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAFileCutAnywhereKeepsExactlyItsWholeUnits(t *testing.T) {
	units := [][]byte{encoded("a"), []byte("#TS:1\r\n"), encoded("MULTI", "b", "c", "EXEC"), encoded("d")}
	names := []string{"", "a", "a", "a MULTI+b+c+EXEC", "a MULTI+b+c+EXEC d"}
	content := slices.Concat(units...)
	c := storeParts(t, nil)
	path := filepath.Join(c.Path(c.AppendDirname), "appendonly.aof.1.incr.aof")
	for cut, whole, size := 0, 0, 0; cut <= len(content); cut++ {
		if whole < len(units) && cut == size+len(units[whole]) {
			whole, size = whole+1, cut
		}
		zeros := make([]byte, cut%2*100)
		if err := os.WriteFile(path, slices.Concat(content[:cut], zeros), 0o600); err != nil {
			t.Fatal(err)
		}
		if expectReplayed(t, c, names[whole]); sizeOf(path) != int64(size) {
			t.Fatalf("cut at %d, the file is left with %d bytes, want %d", cut, sizeOf(path), size)
		}
	}
}

func TestDamageIsRefusedWithItsOffsetAndLeftAsItIs(t *testing.T) {
	good := encoded("a", "b")
	for name, parts := range map[string][][]byte{
		"noise":            {slices.Concat(good, []byte("noise\r\n"), good)},
		"zeros":            {slices.Concat(good, make([]byte, 4096), good)},
		"a length too big": {slices.Concat(good, []byte("*1\r\n$9999\r\nx\r\n"), good)},
		"a torn middle":    {slices.Concat(good, good[:9]), good},
	} {
		c := storeParts(t, parts...)
		path := filepath.Join(c.Path(c.AppendDirname), "appendonly.aof.1.incr.aof")
		_, err := replayed(t, c)
		if want := fmt.Sprintf("%s is damaged at byte %d", path, len(good)); err == nil || !strings.Contains(err.Error(), want) || sizeOf(path) != int64(len(parts[0])) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBadManifests(t *testing.T) {
	for _, text := range []string{
		"", "file a seq 1", "file a seq 0 type i", "file ../a seq 1 type i", `file "a seq 1 type i`,
		"file a seq 1 type b\nfile b seq 2 type b", "file a seq 2 type i\nfile b seq 1 type i",
	} {
		if m, err := parseManifest(text); err == nil {
			t.Errorf("%q is read as %v", text, m)
		}
	}
}

func FuzzManifest(f *testing.F) {
	f.Add("# note\nfile \"a b\" seq 1 type b\nfile old seq 1 type h\nfile c seq 2 type i startoffset 5\n")
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := parseManifest(text); err == nil {
			if again, err := parseManifest(m.String()); !slices.Equal(m, again) {
				t.Errorf("%v is written and read back as %v, %v", m, again, err)
			}
		}
	})
}

func FuzzCommands(f *testing.F) {
	f.Add(slices.Concat(encoded("a"), []byte("#TS:1\r\n"), encoded("multi", "b", "exec")))
	f.Fuzz(func(t *testing.T, content []byte) {
		batch, _ := cutUnits(content)
		if again, err := cutUnits(content[:batch.whole]); err != nil || again.whole != batch.whole || len(again.units) != len(batch.units) {
			t.Errorf("the whole units alone read differently: %v", err)
		}
	})
}

func TestARewriteMendsOnlyASyncThatFailedBeforeItsCut(t *testing.T) {
	var now faults
	l, _ := wholeLog(t, now.disk())
	rewrite := l.Cut(0, false)
	_ = l.Flush()
	now.sync = syscall.EIO
	_ = write(l, "b")
	now.sync = nil
	if err := rewrite.Finish(t.Context(), imageOf("base2"), usualFormat); err != nil || l.Sync() == nil {
		t.Errorf("the increment that failed counts as synced after a rewrite that gave %v", err)
	}
	if err := errors.Join(l.Cut(0, false).Finish(t.Context(), imageOf("base3"), usualFormat), write(l, "c")); err != nil {
		t.Error(err)
	}
}
