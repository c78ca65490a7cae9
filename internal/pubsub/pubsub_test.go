package pubsub

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTopicsAgreeWithASetOfPairs(t *testing.T) {
	type pair struct {
		subscriber int
		name       string
	}
	var topics Topics[int]
	model := map[pair]bool{}
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		p := pair{random.IntN(4), string(rune('a' + random.IntN(4)))}
		switch random.IntN(7) {
		case 0:
			for _, name := range topics.Names(p.subscriber) {
				topics.Unsubscribe(p.subscriber, name)
			}
			for _, name := range "abcd" {
				delete(model, pair{p.subscriber, string(name)})
			}
		case 1, 2, 3:
			if topics.Unsubscribe(p.subscriber, p.name) != model[p] {
				t.Fatalf("Unsubscribe(%v) disagrees", p)
			}
			delete(model, p)
		default:
			if topics.Subscribe(p.subscriber, p.name) == model[p] {
				t.Fatalf("Subscribe(%v) disagrees", p)
			}
			model[p] = true
		}
		total := 0
		for name, subscribers := range topics.All() {
			if len(subscribers) == 0 || !slices.Equal(subscribers, topics.Subscribers(name)) {
				t.Fatalf("%s has %v", name, subscribers)
			}
			for _, s := range subscribers {
				if total++; !model[pair{s, string(name)}] || !slices.Contains(topics.Names(s), string(name)) {
					t.Fatalf("%d should not hear %s", s, name)
				}
			}
		}
		if counted := topics.Count(0) + topics.Count(1) + topics.Count(2) + topics.Count(3); total != len(model) || counted != total {
			t.Fatalf("%d and %d subscriptions, want %d", total, counted, len(model))
		}
	}
}

func TestReadersAreToldOnce(t *testing.T) {
	var r Readers
	for _, id := range []int64{7, 3, 7} {
		r.Add([]byte("a"), id)
	}
	r.Add([]byte(""), 3)
	if r.Keys() != 2 || r.Items() != 3 {
		t.Errorf("%d keys and %d items", r.Keys(), r.Items())
	}
	if first, second := r.Take([]byte("a")), r.Take([]byte("a")); !slices.Equal(first, []int64{3, 7}) || second != nil {
		t.Errorf("got %v, then %v", first, second)
	}
	if r.Take(r.Any()); r.Keys() != 0 || r.Items() != 0 {
		t.Errorf("%d keys and %d items are left", r.Keys(), r.Items())
	}
}
