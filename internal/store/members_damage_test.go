package store

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// useCollection reads and changes the key, whatever its type, until something fails.
func useCollection(db *DB, t rdb.Type) error {
	one, every := []byte("1"), func(_, _ []byte) bool { return true }
	if t != rdb.List {
		if _, _, err := db.Member(collectionKey, t, []byte("missing")); err != nil {
			return err
		}
	}
	switch t {
	case rdb.Hash:
		h, err := db.EditHash(collectionKey)
		if err == nil {
			h.Each(every)
			h.Draw(9, every)
			h.SetExpiry(one, 5000)
			h.Put([]byte("new"), one, 0)
			h.Remove(one)
			h.Save()
		}
		return err
	case rdb.Set:
		set, err := db.EditSet(collectionKey)
		if err == nil {
			set.Each(every)
			set.Remove(one)
			set.Add([]byte("new"))
			set.Save()
		}
		return err
	}
	return useList(db)
}

func TestASmallSetWithARepeatIsNotPacked(t *testing.T) {
	db := New(1).DB(0)
	db.Restore(collectionKey, rdb.Value{Encoding: rdb.EncodingSet, Data: []byte("\x03\x01a\x01b\x01a")}, 0)
	if _, err := db.Set(collectionKey); !errors.Is(err, errRepeated) {
		t.Errorf("opening it gave %v", err)
	}
}

func FuzzDamagedCollection(f *testing.F) {
	items := []codec.Item{codec.Integer(1), codec.Text([]byte(strings.Repeat("x", 50))), codec.Integer(9000), codec.Integer(2), codec.Integer(-7), codec.Integer(0)}
	lp := codec.NewListpack(nil).Append(items...)
	intset, _ := codec.NewIntset(nil).Insert(1)
	intset, _ = intset.Insert(70000)
	plain := codec.AppendString(nil, lp)
	for _, v := range []rdb.Value{
		{Encoding: rdb.EncodingHashListpack, Data: plain},
		{Encoding: rdb.EncodingHashListpack, Data: codec.AppendCompact(nil, lp)},
		{Encoding: rdb.EncodingHashListpackExpiry, Data: append([]byte{0x28, 0x23, 0, 0, 0, 0, 0, 0}, plain...)},
		{Encoding: rdb.EncodingHash, Data: []byte("\x02\x011\x01b\x01c\x01d")},
		{Encoding: rdb.EncodingSetListpack, Data: plain},
		{Encoding: rdb.EncodingSetIntset, Data: codec.AppendString(nil, intset)},
		{Encoding: rdb.EncodingListListpacks, Data: append([]byte{1, 2}, plain...)},
		{Encoding: rdb.EncodingListListpacks, Data: slices.Concat([]byte{3, 2}, plain, []byte{1, 1, 'p', 2}, codec.AppendCompact(nil, lp))},
	} {
		for i := range v.Data {
			for _, flip := range []byte{0x01, 0x80} {
				damaged := slices.Clone(v.Data)
				damaged[i] ^= flip
				f.Add(byte(v.Encoding), damaged)
			}
		}
	}
	f.Fuzz(func(t *testing.T, encoding byte, data []byte) {
		v := rdb.Value{Encoding: rdb.Encoding(encoding), Data: data}
		typ := v.Encoding.Type()
		// Loading has checked the framing, and nothing else.
		if size, err := rdb.ValueSize(v.Encoding, data); err != nil || size != len(data) || typ != rdb.Hash && typ != rdb.Set && typ != rdb.List {
			return
		}
		s := New(1)
		s.Begin(1000)
		s.DB(0).Restore(collectionKey, v, 0)
		err := useCollection(s.DB(0), typ)
		if n, _ := v.Len(); err != nil && n > 0 && v.Check() == nil {
			t.Fatalf("a sound value was refused: %v", err)
		}
	})
}
