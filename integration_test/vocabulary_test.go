package integration_test

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/thaw/thaw/internal/testbed"
)

// keyRoles name the rules of the grammar that give keys. A role's keys are its name and a digit.
var keyRoles = []string{"string", "list", "set", "zset", "hash", "stream", "sketch", "places"}

// A vocabulary gives the grammar the words that depend on the data. It has few keys and members,
// so that commands meet what earlier ones left.
type vocabulary struct {
	*grammar
	keys    map[string][]string // by role
	members map[string][]string // some of those that a loaded key held at first
	lastKey string
	lastID  int
}

func newVocabulary(g *grammar, keysPerRole int) *vocabulary {
	v := &vocabulary{grammar: g, keys: map[string][]string{}, members: map[string][]string{}}
	for _, role := range keyRoles {
		for i := range keysPerRole {
			v.keys[role] = append(v.keys[role], role+strconv.Itoa(i))
		}
		g.builtin["<"+role+">"] = func() string { return v.key(role) }
	}
	g.builtin["<key>"] = func() string { return v.key(pickOne(g.random, keyRoles)) }
	g.builtin["<member>"] = v.member
	g.builtin["<next-id>"] = v.nextID
	g.builtin["<recent-id>"] = func() string { return fmt.Sprint(max(v.lastID-g.random.IntN(12), 1), "-0") }
	return v
}

func (v *vocabulary) key(role string) string {
	// Scores that are not positions, and bytes that are not sketches, mean nothing to compare.
	if v.random.IntN(30) == 0 && role != "places" {
		role = pickOne(v.random, keyRoles[:6])
	}
	v.lastKey = pickOne(v.random, v.keys[role])
	return v.lastKey
}

func (v *vocabulary) member() string {
	if held := v.members[v.lastKey]; len(held) > 0 && v.random.IntN(2) == 0 {
		return pickOne(v.random, held)
	}
	return v.generate("<word>")[0]
}

func (v *vocabulary) nextID() string {
	if v.random.IntN(5) == 0 && v.lastID > 0 {
		return fmt.Sprint(v.lastID, "-*")
	}
	v.lastID++
	return fmt.Sprint(v.lastID, "-0")
}

// learn adds the keys that a server has loaded, and some of their members.
func (v *vocabulary) learn(client *testbed.Client) {
	listing := map[string][]string{"list": {"LRANGE", "0", "-1"}, "zset": {"ZRANGE", "0", "-1"}, "set": {"SMEMBERS"}, "hash": {"HKEYS"}}
	for _, key := range client.Must("KEYS *").Sorted(1).Strings() {
		role := client.Call("TYPE", key).Text
		v.keys[role] = append(v.keys[role], key)
		if command := listing[role]; command != nil {
			members := client.Call(command[0], key, command[1:]).Strings()
			slices.Sort(members)
			for range 8 {
				v.members[key] = append(v.members[key], pickOne(v.random, members))
			}
		}
	}
}
