package pubsub

import (
	"iter"
	"maps"
	"slices"
)

// Topics relates names, such as channels or patterns, to their subscribers.
// Subscribing and unsubscribing take constant time. The zero value is empty.
type Topics[S comparable] struct {
	all    []*topic[S]
	byName map[string]*topic[S]
	// places holds, for each subscriber and name, the index in topic.subscribers.
	places map[S]map[string]int
}

type topic[S comparable] struct {
	name        []byte
	subscribers []S
	place       int // in Topics.all
}

// Subscribe adds a subscription, and reports whether it is new.
func (t *Topics[S]) Subscribe(s S, name string) bool {
	if _, subscribed := t.places[s][name]; subscribed {
		return false
	}
	if t.byName == nil {
		t.byName, t.places = make(map[string]*topic[S]), make(map[S]map[string]int)
	}
	top := t.byName[name]
	if top == nil {
		top = &topic[S]{name: []byte(name), place: len(t.all)}
		t.byName[name], t.all = top, append(t.all, top)
	}
	if t.places[s] == nil {
		t.places[s] = make(map[string]int)
	}
	t.places[s][name] = len(top.subscribers)
	top.subscribers = append(top.subscribers, s)
	return true
}

// Unsubscribe removes a subscription, and reports whether there was one.
func (t *Topics[S]) Unsubscribe(s S, name string) bool {
	place, subscribed := t.places[s][name]
	if !subscribed {
		return false
	}
	top := t.byName[name]
	t.places[removeAt(&top.subscribers, place)][name] = place
	if delete(t.places[s], name); len(t.places[s]) == 0 {
		delete(t.places, s)
	}
	if len(top.subscribers) == 0 {
		delete(t.byName, name)
		removeAt(&t.all, top.place).place = top.place
	}
	if len(t.all) == 0 {
		*t = Topics[S]{} // Maps never shrink by themselves.
	}
	return true
}

// removeAt overwrites an element with the last one, which it returns.
func removeAt[T any](list *[]T, i int) (moved T) {
	last := len(*list) - 1
	moved = (*list)[last]
	(*list)[i] = moved
	*list = slices.Delete(*list, last, last+1)
	return moved
}

// Len returns the number of names that have a subscriber.
func (t *Topics[S]) Len() int { return len(t.all) }

// Subscribers returns the subscribers to a name. The slice is valid until the
// next change.
func (t *Topics[S]) Subscribers(name []byte) []S {
	if top := t.byName[string(name)]; top != nil {
		return top.subscribers
	}
	return nil
}

// All yields each name with its subscribers. Nothing may change meanwhile.
func (t *Topics[S]) All() iter.Seq2[[]byte, []S] {
	return func(yield func([]byte, []S) bool) {
		for _, top := range t.all {
			if !yield(top.name, top.subscribers) {
				return
			}
		}
	}
}

// Count returns the number of names that s subscribes to.
func (t *Topics[S]) Count(s S) int { return len(t.places[s]) }

// Names returns the names that s subscribes to, sorted.
func (t *Topics[S]) Names(s S) []string { return slices.Sorted(maps.Keys(t.places[s])) }
