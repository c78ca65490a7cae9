package store

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func TestListFollowsModel(t *testing.T) {
	for seed := range uint64(60) {
		r, s := rand.New(rand.NewPCG(seed, 4)), New(1)
		s.limits.ListMaxListpackSize = []int{-2, -1, 0, 4, 128}[seed%5]
		db, keys, models := s.DB(0), [2][]byte{collectionKey, []byte("other")}, [2][]string{}
		release := func() {}
		for step := range 800 {
			s.Begin(1)
			i := r.IntN(2)
			l, err := db.EditList(keys[i])
			other, _ := db.EditList(keys[1-i])
			if err == nil {
				err = changeList(r, l, other, &models[i], &models[1-i], someElement(r, 21, seed%3 == 0))
			}
			if err != nil || l.Len() != len(models[i]) {
				t.Fatalf("seed %d: Len is %d, want %d: %v", seed, l.Len(), len(models[i]), err)
			}
			if step%20 == 0 {
				release()
				checkList(t, r, db, keys[i], models[i])
				release = pinValue(t, db)
			}
		}
	}
}

func changeList(r *rand.Rand, l, other *List, model, otherModel *[]string, element []byte) error {
	n, end := len(*model), End(r.IntN(2) == 0)
	place := func(list []string, end End) int {
		if end == Front {
			return 0
		}
		return len(list)
	}
	switch op, index := r.IntN(12), r.IntN(max(n, 1)); {
	case n == 0 || op > 6:
		*model = slices.Insert(*model, place(*model, end), string(element), string(element))
		return l.Push(end, element, element)
	case op == 0:
		*model = slices.Insert(*model, index, string(element))
		return l.Insert(index, element)
	case op == 1:
		(*model)[index] = string(element)
		return l.Set(index, element)
	case op == 2:
		front := r.IntN(min(n, 6) + 1)
		back := r.IntN(min(n-front, 6) + 1)
		*model = (*model)[front : n-back]
		return l.Trim(front, back)
	case op == 3:
		if at := slices.Index(*model, string(element)); at >= 0 {
			*model = slices.Delete(*model, at, at+1)
		}
		_, err := l.Remove(element, 1, Front)
		return err
	case op == 4:
		other, otherModel = l, model
	}
	at, to := min(place(*model, end), n-1), End(r.IntN(2) == 0)
	*model = slices.Delete(*model, at, at+1)
	moved, err := l.Move(end, other, to)
	*otherModel = slices.Insert(*otherModel, place(*otherModel, to), string(moved))
	return err
}

// checkList compares a list with its model, and at times makes it cold in the newest or the oldest encoding.
func checkList(t *testing.T, r *rand.Rand, db *DB, key []byte, model []string) {
	t.Helper()
	v, found := db.Value(key)
	if found != (len(model) > 0) {
		t.Fatalf("key exists: %v, with %d elements in the model", found, len(model))
	}
	if !found {
		return
	}
	var stored, walked []string
	var plain rdb.Builder
	plain.Reset(rdb.List)
	if err := v.Check(); err != nil {
		t.Fatal(err)
	}
	for e, err := range v.Elements() {
		if err != nil {
			t.Fatal(err)
		}
		stored = append(stored, string(e.Member))
		plain.Add(e)
	}
	switch r.IntN(6) {
	case 0:
		db.Restore(key, rdb.Value{Encoding: v.Encoding, Data: slices.Clone(v.Data)}, 0)
	case 1:
		db.Restore(key, plain.Value(), 0)
	}
	l, err := db.List(key)
	if err == nil {
		err = l.Walk(l.Len()-1, Front, func(e []byte) bool { walked = append(walked, string(e)); return true })
	}
	if slices.Reverse(walked); err != nil || !slices.Equal(stored, model) || !slices.Equal(walked, model) {
		t.Fatalf("stored %q, walked %q, want %q: %v", stored, walked, model, err)
	}
}

// useList reads and changes a list until something fails.
func useList(db *DB) error {
	l, err := db.EditList(collectionKey)
	one := []byte("1")
	for _, use := range []func() error{
		func() error { return l.Push(Back, one, one, []byte("kept")) },
		func() error { return l.Walk(l.Len()-1, Front, func([]byte) bool { return true }) },
		func() error { return l.Insert(l.Len()/2, one) },
		func() error { return l.Set(1, one) },
		func() error { _, err := l.Move(Front, l, Back); return err },
		func() error { return l.Trim(1, 1) },
		func() error { _, err := l.Remove(one, 9, Back); return err },
	} {
		if err == nil {
			err = use()
		}
	}
	return err
}
