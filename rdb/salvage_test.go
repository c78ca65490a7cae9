package rdb_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func TestSalvageOfACutGivesExactlyTheWholeKeys(t *testing.T) {
	dumps := map[string][]byte{
		// Some values look just like a run of keys, or are a dump.
		"nested": dump("REDIS0011", op(0), "a", "1", op(0), "backup", string(must(writeAll(11, sessions(50)))), op(0), "z", "1"),
	}
	for _, c := range formatCases {
		if c.name != "KeyDB's member expiry" { // nothing in a key says that such fields follow it
			dumps[c.name] = dump(c.header, c.parts, op(0), "next", "v")
		}
	}
	for _, s := range samples(t) {
		if data := readFile(t, s.path); !s.Refuse && (data[0] == 'R' || data[0] == 'V') {
			dumps[s.path] = data
		}
	}
	for name, data := range dumps {
		sound := rdb.NewBytesReader(data)
		all := mustRead(t, sound)
		for cut := 0; cut < int(sound.Info().Size); cut += 1 + len(data)/6000*47 {
			r := rdb.NewBytesReader(data[:cut], rdb.Salvage())
			got, err := readAll(r)
			want := slices.DeleteFunc(slices.Clone(all), func(e *rdb.Entry) bool { return e.Offset+e.Size > int64(cut) })
			if err != nil || !slices.EqualFunc(got, want, sameEntry) || len(r.Info().Lost) != 1 {
				t.Errorf("%s cut at %d: %d keys, want %d; %d ranges lost; error %v", name, cut, len(got), len(want), len(r.Info().Lost), err)
				break
			}
		}
	}
}

func TestSalvageGoesOnAfterDamage(t *testing.T) {
	const size = 4096
	var random *rand.Rand
	damages := map[string]func([]byte){
		"zeros": func(b []byte) { clear(b) },
		"ones":  func(b []byte) { copy(b, bytes.Repeat([]byte{0xFF}, len(b))) },
		"noise": func(b []byte) {
			for i := range b {
				b[i] = byte(random.Uint32())
			}
		},
	}
	mixed := sessions(1500)
	for i, e := range mixed {
		if e.DB = i / 500; i%4 > 0 {
			e.Value = rdb.Value{Encoding: rdb.EncodingHashListpack, Data: join(listpack("name", string(e.Key), "age", "30"))}
		}
	}
	for shape, entries := range map[string][]*rdb.Entry{"strings": sessions(1500), "mixed": mixed} {
		data := must(writeAll(11, entries))
		all := mustRead(t, rdb.NewBytesReader(data))
		for kind, damage := range damages {
			random = rand.New(rand.NewPCG(3, 4)) // afresh, since the maps' order varies
			for range 40 {
				start, damaged := int64(random.IntN(len(data)-2*size)), bytes.Clone(data)
				damage(damaged[start : start+size])
				r := rdb.NewReader(bytes.NewReader(damaged), rdb.Salvage())
				got := map[int64]*rdb.Entry{}
				for _, e := range mustRead(t, r) {
					got[e.Offset] = e
				}
				missed := 0
				for _, e := range all {
					if e.Offset+e.Size <= start || e.Offset >= start+size {
						if found := got[e.Offset]; found == nil || !bytes.Equal(found.Value.Data, e.Value.Data) {
							missed++
						}
						delete(got, e.Offset)
					}
				}
				// A key at either edge of the damage may pass for whole, which the checksum gives away.
				if info := r.Info(); missed > 1 || len(got) > 2 || len(info.Lost) == 0 || info.Checksum != rdb.ChecksumFailed {
					t.Errorf("%s, %s at %d: %d sound keys missed, %d others, %d ranges lost, checksum %s",
						shape, kind, start, missed, len(got), len(info.Lost), info.Checksum)
				}
			}
		}
	}
}

func TestSalvageLosesOnlyTheKeyWhoseContainerIsDamaged(t *testing.T) {
	r := rdb.NewBytesReader(dump("REDIS0011", op(0), "a", "1", op(16), "bad", listpack("odd"), op(0), "z", "1"), rdb.Salvage())
	got, lost := describe(mustRead(t, r)), r.Info().Lost
	if got != `0 a string "1"; 0 z string "1"` || len(lost) != 1 || lost[0].Start != 14 || lost[0].End != 32 || string(lost[0].Err.Key) != "bad" {
		t.Errorf("kept %s, lost %+v", got, lost)
	}
}

func TestSalvageKeepsTheKeysThatAFalseCollectionRunsOver(t *testing.T) {
	// A false set's first member covers 512 bytes of keys, and its second runs past the end.
	data := []byte("REDIS0011\x00\x05first\x01v\x02\x03\x01\x02\x03\x09\x42\x00")
	for i := range 200 {
		data = append(data, 0, 5, 'k', 'e', 'y', 'a'+byte(i/26), 'a'+byte(i%26), 1, 'v')
	}
	r := rdb.NewBytesReader(append(data, 0xFF, 0, 0, 0, 0, 0, 0, 0, 0), rdb.Salvage())
	if got := mustRead(t, r); len(got) != 201 {
		t.Errorf("kept %d keys, and lost %+v", len(got), r.Info().Lost)
	}
}
