package rdb_test

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/thaw/thaw/rdb"
)

// A sample is a dump with a .json file beside it that says what a server holds
// once it has loaded it: {"db key": [type, expiry or -1, value]}. Bytes are
// Latin-1 text, and a value of over 400 characters is given by its digest.
type sample struct {
	path   string
	Refuse bool
	Keys   map[string]any
}

// samples lists testdata, or the folder that THAW_TEST_CORPUS names.
func samples(t testing.TB) (all []sample) {
	err := filepath.WalkDir(cmp.Or(os.Getenv("THAW_TEST_CORPUS"), "testdata"), func(path string, _ fs.DirEntry, err error) error {
		stem, isDump := strings.CutSuffix(path, ".rdb")
		if err != nil || !isDump {
			return err
		}
		s := sample{path: path}
		err = decodeJSON(readFile(t, stem+".json"), &s)
		all = append(all, s)
		return err
	})
	if err != nil || len(all) == 0 {
		t.Fatalf("found %d samples: %v", len(all), err)
	}
	return all
}

func readFile(t testing.TB, path string) []byte {
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func decodeJSON(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decoder.Decode(into)
}

func TestSamplesReadAsRedisReadsThem(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.path, func(t *testing.T) {
			data := readFile(t, s.path)
			file, err := os.Open(s.path)
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			for name, r := range map[string]*rdb.Reader{
				"file":     rdb.NewReader(file, rdb.Retain()),
				"bytes":    rdb.NewBytesReader(data, rdb.CheckValues()),
				"dribbled": rdb.NewReader(iotest.OneByteReader(bytes.NewReader(data))),
			} {
				entries, err := readAll(r)
				var fault *rdb.Error
				if s.Refuse != errors.As(err, &fault) {
					t.Fatalf("%s: error %v, want refusal %v", name, err, s.Refuse)
				}
				if !s.Refuse {
					s.expect(t, entries)
				}
			}
			if !s.Refuse {
				r := rdb.NewBytesReader(data, rdb.Salvage())
				if s.expect(t, mustRead(t, r)); len(r.Info().Lost) > 0 {
					t.Errorf("salvage finds damage in a sound dump: %v", r.Info().Lost[0].Err)
				}
			}
		})
	}
}

func TestSamplesSurviveEveryVersionThatHoldsThem(t *testing.T) {
	for _, s := range samples(t) {
		if s.Refuse {
			continue
		}
		t.Run(s.path, func(t *testing.T) {
			entries := mustRead(t, rdb.NewBytesReader(readFile(t, s.path)))
			var needs rdb.Needs
			for _, e := range entries {
				needs |= e.Needs()
			}
			for _, version := range []rdb.Version{6, 9, 10, 12, rdb.NewestWritable, rdb.Valkey80} {
				data, err := writeAll(version, entries)
				var loss *rdb.LossError
				if errors.As(err, &loss) == version.Meets(needs) {
					t.Fatalf("version %s, needs %q: %v", version, needs, err)
				}
				if err == nil {
					s.expect(t, mustRead(t, rdb.NewBytesReader(data, rdb.CheckValues())))
				}
			}
		})
	}
}

func readAll(r *rdb.Reader) (entries []*rdb.Entry, err error) {
	for e, err := range r.Entries() {
		if err != nil {
			return entries, err
		}
		entries = append(entries, e.Clone())
	}
	return entries, nil
}

func mustRead(t testing.TB, r *rdb.Reader) []*rdb.Entry {
	t.Helper()
	return must(readAll(r))
}

func must[T any](value T, err error) T {
	if err != nil && !errors.Is(err, io.EOF) {
		panic(err)
	}
	return value
}

func writeAll(version rdb.Version, entries []*rdb.Entry, options ...rdb.WriterOption) ([]byte, error) {
	var out bytes.Buffer
	w := rdb.NewWriter(&out, version, options...)
	for _, e := range entries {
		if err := w.Write(e); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return out.Bytes(), err
}

func (s *sample) expect(t *testing.T, entries []*rdb.Entry) {
	t.Helper()
	policy, found := rdb.ExpiryPolicy{Now: time.Now()}, 0
	for _, e := range entries {
		if !must(policy.Apply(e)) {
			continue
		}
		found++
		expiry := int64(-1)
		if !e.ExpiresAt.IsZero() {
			expiry = e.ExpiresAt.UnixMilli()
		}
		text := render(content(e.Value))
		if len(text) > 400 {
			text = render(fmt.Sprintf("%s... sha256:%x", text[:80], sha256.Sum256([]byte(text))))
		}
		var got any
		if err := decodeJSON(fmt.Appendf(nil, "[%q, %d, %s]", e.Value.TypeName(), expiry, text), &got); err != nil {
			t.Fatal(err)
		}
		name := []rune(strconv.Itoa(e.DB) + " ")
		for _, b := range e.Key {
			name = append(name, rune(b))
		}
		if want := s.Keys[string(name)]; !reflect.DeepEqual(got, want) {
			t.Fatalf("key %q:\n got %v\nwant %v", string(name), got, want)
		}
	}
	if found != len(s.Keys) {
		t.Fatalf("%d keys, want %d", found, len(s.Keys))
	}
}

// content returns a value as nested lists that do not depend on its encoding.
func content(v rdb.Value) any {
	switch t := v.Encoding.Type(); {
	case t == rdb.String:
		return string(must(v.Bytes(nil)))
	case t == rdb.Stream:
		return streamContent(must(v.Stream()))
	case t.IsCollection():
		return collectionContent(v)
	}
	return nil
}

func collectionContent(v rdb.Value) (list []any) {
	var elements []rdb.Element
	for e, err := range v.Elements() {
		e = must(e, err)
		elements = append(elements, rdb.Element{Member: bytes.Clone(e.Member), Value: bytes.Clone(e.Value), Score: e.Score, ExpiresAt: e.ExpiresAt})
	}
	t := v.Encoding.Type()
	if t != rdb.List {
		slices.SortFunc(elements, func(a, b rdb.Element) int {
			return cmp.Or(cmp.Compare(a.Score, b.Score), bytes.Compare(a.Member, b.Member))
		})
	}
	for _, e := range elements {
		row := []any{string(e.Member)}
		switch t {
		case rdb.Hash:
			row = append(row, string(e.Value))
		case rdb.SortedSet:
			row = append(row, scoreText(e.Score))
		}
		if e.ExpiresAt != 0 {
			row = append(row, e.ExpiresAt)
		}
		if len(row) == 1 {
			list = append(list, row[0])
		} else {
			list = append(list, row)
		}
	}
	return list
}

func streamContent(s *rdb.StreamValue) any {
	var entries, groups []any
	for entry, err := range s.Entries() {
		var fields []any
		for _, item := range must(entry, err).Fields {
			fields = append(fields, string(item))
		}
		entries = append(entries, []any{entry.ID, fields})
	}
	for _, g := range s.Groups {
		var pending, consumers []any
		owners := map[rdb.StreamID]string{}
		for _, c := range g.Consumers {
			var ids []any
			for _, id := range c.Pending {
				ids, owners[id] = append(ids, id), string(c.Name)
			}
			consumers = append(consumers, []any{string(c.Name), ids})
		}
		for _, p := range g.Pending {
			pending = append(pending, []any{p.ID, owners[p.ID], p.Deliveries})
		}
		groups = append(groups, []any{string(g.Name), g.LastID, pending, consumers})
	}
	return []any{entries, []any{s.LastID, s.MaxDeletedID, s.EntriesAdded}, groups}
}

// scoreText and render spell things as Python does, which made the digests.
func scoreText(f float64) string {
	switch size := math.Abs(f); {
	case math.IsInf(f, 0):
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(f)), "+")
	case f == 0:
		return "0.0"
	case size < 1e-4 || size >= 1e16:
		return strconv.FormatFloat(f, 'e', -1, 64)
	case f == math.Trunc(f):
		return strconv.FormatFloat(f, 'f', 1, 64)
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}

func render(value any) string {
	switch value := value.(type) {
	case nil:
		return "null"
	case rdb.StreamID:
		return render(value.String())
	case []any:
		parts := make([]string, len(value))
		for i, part := range value {
			parts[i] = render(part)
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case string:
		text := []byte{'"'}
		for _, b := range []byte(value) {
			if i := strings.IndexByte("\"\\\n\r\t\b\f", b); i >= 0 {
				text = append(text, '\\', `"\nrtbf`[i])
			} else if b < ' ' || b > '~' {
				text = fmt.Appendf(text, `\u%04x`, b)
			} else {
				text = append(text, b)
			}
		}
		return string(text) + `"`
	}
	return fmt.Sprint(value)
}
