package testbed

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A Keyspace is all of a server's data, in a form that does not depend on encodings.
// Its keys are a database number, a space and the quoted key.
type Keyspace map[string]Key

// A Key is one key's content.
type Key struct {
	Type     string
	Value    string  // empty for a type that has no commands
	Expiries []int64 // Unix milliseconds or -1: the key's, then those of a hash's fields
}

// Keyspace reads every key of every database. The connection must speak RESP2.
func (c *Client) Keyspace() Keyspace {
	c.t.Helper()
	keyspace := Keyspace{}
	for db := 0; !c.Call("SELECT", db).IsError(); db++ {
		names := c.Must("KEYS *").Strings()
		var commands [][]string
		for _, name := range names {
			commands = append(commands, []string{"TYPE", name}, []string{"PEXPIRETIME", name})
		}
		heads := c.Pipeline(commands)
		commands = commands[:0]
		for i, name := range names {
			commands = append(commands, readCommand(heads[2*i].Text, name))
		}
		for i, value := range c.Pipeline(commands) {
			key := Key{Type: heads[2*i].Text, Expiries: []int64{heads[2*i+1].Int()}}
			if heads[2*i+1].IsError() {
				key.Expiries[0] = c.estimateExpiry(names[i])
			}
			c.describe(&key, names[i], value)
			keyspace[fmt.Sprintf("%d %q", db, names[i])] = key
		}
	}
	c.Must("SELECT 0")
	return keyspace
}

// estimateExpiry is for Redis 6.2, which tells only the time that is left.
func (c *Client) estimateExpiry(name string) int64 {
	c.t.Helper()
	left := c.Call("PTTL", name).Int()
	if left < 0 {
		return left
	}
	return time.Now().UnixMilli() + left
}

func readCommand(kind, name string) []string {
	switch kind {
	case "string":
		return []string{"GET", name}
	case "list":
		return []string{"LRANGE", name, "0", "-1"}
	case "set":
		return []string{"SMEMBERS", name}
	case "zset":
		return []string{"ZRANGE", name, "0", "-1", "WITHSCORES"}
	case "hash":
		return []string{"HGETALL", name}
	case "stream":
		return []string{"XINFO", "STREAM", name, "FULL", "COUNT", "0"}
	}
	return []string{"ECHO", ""}
}

func (c *Client) describe(key *Key, name string, value Reply) {
	c.t.Helper()
	if value.IsError() {
		c.t.Fatalf("reading the %s %q: %s", key.Type, name, value)
	}
	switch key.Type {
	case "set":
		value = value.Sorted(1)
	case "zset":
		// Redis 7.0 prints 17 digits where later versions print the fewest that suffice.
		for i := 1; i < len(value.Elems); i += 2 {
			if score, err := strconv.ParseFloat(value.Elems[i].Text, 64); err == nil {
				value.Elems[i].Text = fmt.Sprint(score + 0) // adding 0 turns -0 into 0
			}
		}
	case "hash":
		value = value.Sorted(2)
		key.Expiries = append(key.Expiries, c.fieldExpiries(name, value)...)
	case "stream":
		key.Value = describeStream(value)
		return
	}
	key.Value = value.String()
}

// fieldExpiries returns nothing if no field expires, which is all that Redis 7.0 can say.
func (c *Client) fieldExpiries(name string, hash Reply) []int64 {
	c.t.Helper()
	var fields []string
	for pair := range slices.Chunk(hash.Elems, 2) {
		fields = append(fields, pair[0].Text)
	}
	var expiries []int64
	for _, at := range c.Call("HPEXPIRETIME", name, "FIELDS", len(fields), fields).Elems {
		expiries = append(expiries, at.Int())
	}
	if !slices.ContainsFunc(expiries, func(at int64) bool { return at >= 0 }) {
		return nil
	}
	return expiries
}

// describeStream leaves out what differs between a Redis primary and its own replica: the
// layout of nodes, the times of deliveries and the groups' read counters.
func describeStream(info Reply) string {
	var text strings.Builder
	for _, name := range []string{"length", "last-generated-id", "max-deleted-entry-id", "entries-added"} {
		fmt.Fprintf(&text, "%s=%s ", name, info.Field(name).Text)
	}
	for _, group := range info.Field("groups").Elems {
		fmt.Fprintf(&text, "group %s at %s:", group.Field("name"), group.Field("last-delivered-id").Text)
		for _, pending := range group.Field("pending").Elems {
			fmt.Fprintf(&text, " %s to %s x%s", pending.Elems[0].Text, pending.Elems[1], pending.Elems[3].Text)
		}
		for _, consumer := range group.Field("consumers").Elems {
			fmt.Fprintf(&text, " consumer %s holds %s", consumer.Field("name"), consumer.Field("pel-count").Text)
		}
		text.WriteString("; ")
	}
	return text.String() + info.Field("entries").String()
}

// Diff describes how got differs from k, or returns "". Expiries may differ by up to slack.
func (k Keyspace) Diff(got Keyspace, slack time.Duration) string {
	near := func(a, b int64) bool { return a == b || min(a, b) >= 0 && max(a-b, b-a) <= slack.Milliseconds() }
	all := maps.Clone(k)
	maps.Copy(all, got)
	var differences []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		a, b := k[name], got[name]
		if a.Type != b.Type || a.Value != b.Value || !slices.EqualFunc(a.Expiries, b.Expiries, near) {
			differences = append(differences, fmt.Sprintf("db %s\n  want: %s\n  got:  %s", abridge(name), a, b))
		}
	}
	if len(differences) == 0 {
		return ""
	}
	return fmt.Sprintf("%d keys differ:\n%s", len(differences), strings.Join(differences[:min(5, len(differences))], "\n"))
}

// String renders the key for a failure message.
func (k Key) String() string {
	if k.Type == "" {
		return "no such key"
	}
	return fmt.Sprintf("%s, expiries %s, %s", k.Type, abridge(fmt.Sprint(k.Expiries)), abridge(k.Value))
}

// Keyspace reads all of the server's data on a connection of its own.
func (s *Server) Keyspace(t testing.TB) Keyspace {
	t.Helper()
	client := s.Client(t)
	defer client.Close()
	return client.Keyspace()
}

// SameKeyspace checks that two servers hold the same data, with expiries equal to the millisecond.
func SameKeyspace(t testing.TB, want, got *Server) {
	t.Helper()
	sameKeyspace(t, want, got, 0)
}

func sameKeyspace(t testing.TB, want, got *Server, slack time.Duration) {
	t.Helper()
	if diff := want.Keyspace(t).Diff(got.Keyspace(t), slack); diff != "" {
		t.Error(diff)
	}
}
