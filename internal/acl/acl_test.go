package acl

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func testUsers(password string) *Users {
	return NewUsers(NewCatalog([]Command{
		{"get", []string{"read"}},
		{"set", []string{"write"}},
		{"select", []string{"connection"}},
		{"publish", nil},
		{"config", nil},
		{"config|get", []string{"admin"}},
		{"config|set", []string{"admin"}},
	}, []string{"read", "write", "connection", "admin", "geo"}), password)
}

func mustSet(t *testing.T, us *Users, name, rules string) *User {
	t.Helper()
	if err := us.Set(name, strings.Fields(rules)); err != nil {
		t.Fatalf("%s: %v", rules, err)
	}
	return us.Get(name)
}

func TestCheck(t *testing.T) {
	us := testUsers("")
	u := mustSet(t, us, "u", "+@read +select|1 +config -config|set +publish ~a* %W~w* &news.* (+set ~s %R~w*)")
	id := us.catalog.ids
	keys := func(name string, access Access) []Key { return []Key{{[]byte(name), access}} }
	channels := func(name string) [][]byte { return [][]byte{[]byte(name)} }
	for i, c := range []struct {
		request Request
		want    Denial
	}{
		{Request{Command: id["get"], Keys: keys("ab", Read)}, Denial{}},
		{Request{Command: id["get"], Keys: keys("w", 0)}, Denial{}},
		{Request{Command: id["get"], Keys: keys("w", Read)}, Denial{DeniedKey, "w"}},
		{Request{Command: id["set"], Keys: keys("s", Write)}, Denial{}},
		{Request{Command: id["set"], Keys: keys("a", Write)}, Denial{DeniedKey, "a"}}, // selectors do not add up
		{Request{Command: id["select"], FirstArg: []byte("1")}, Denial{}},
		{Request{Command: id["select"], FirstArg: []byte("2")}, Denial{DeniedCommand, "select"}},
		{Request{Command: id["config|get"]}, Denial{}},
		{Request{Command: id["config|set"]}, Denial{DeniedCommand, "config|set"}},
		{Request{Command: id["publish"], Channels: channels("news.1")}, Denial{}},
		{Request{Command: id["publish"], Channels: channels("news.*"), Patterns: true}, Denial{}},
		{Request{Command: id["publish"], Channels: channels("news.1*"), Patterns: true}, Denial{DeniedChannel, "news.1*"}},
	} {
		if got, ok := u.Check(&c.request); got != c.want || ok != (c.want == Denial{}) {
			t.Errorf("request %d: got %v, %v; want %v", i, got, ok, c.want)
		}
	}
	if u.Unrestricted() || !us.Default().Unrestricted() || mustSet(t, us, "v", "+@all ~* &* -config|set").Unrestricted() {
		t.Error("only a user who may do everything is unrestricted")
	}
}

func TestAFaultyRuleUndoesThoseBeforeIt(t *testing.T) {
	us := testUsers("")
	u := mustSet(t, us, "u", "on >a +select|0 %R~k (+get)")
	before := u.String()
	for _, faulty := range []string{"+nope", "<b", "#abc", "%X~k", "(on)", "(+get", "+select|a b", "~a b", "+config|nope"} {
		if err := us.Set("u", []string{"off", "<a", "+select|1", "%W~k", "clearselectors", "(+set)", faulty}); err == nil {
			t.Errorf("%q was accepted", faulty)
		}
		if got := u.String(); got != before {
			t.Errorf("after %q the user is %q, want %q", faulty, got, before)
		}
	}
}

func TestAuthenticate(t *testing.T) {
	us := testUsers("main")
	mustSet(t, us, "two", "on >a >b")
	mustSet(t, us, "off", "off >a")
	mustSet(t, us, "open", "on nopass")
	mustSet(t, us, "locked", "on")
	for login, want := range map[string]bool{
		"default main": true, "default ": false, "two a": true, "two b": true, "two c": false,
		"off a": false, "open x": true, "locked ": false, "nobody a": false,
	} {
		name, password, _ := strings.Cut(login, " ")
		if got := us.Authenticate(name, []byte(password)) != nil; got != want {
			t.Errorf("%q: %v, want %v", login, got, want)
		}
	}
}

func TestLoad(t *testing.T) {
	us := testUsers("")
	kept := mustSet(t, us, "kept", "on nopass")
	mustSet(t, us, "gone", "on")
	before := string(us.File())

	err := us.Load("users.acl", []string{"user kept off", "user bad <secret", "secret", "user kept on"}, "")
	if err == nil || strings.Count(err.Error(), "users.acl:") != 3 || strings.Contains(err.Error(), "secret") {
		t.Errorf("a faulty file gives %v, want three faults and no password", err)
	}
	if got := string(us.File()); got != before {
		t.Errorf("a faulty file changed the users to\n%s", got)
	}

	if err := us.Load("users.acl", []string{"# mine", "", "USER\tkept on >a"}, "main"); err != nil {
		t.Fatal(err)
	}
	if us.Authenticate("kept", []byte("a")) != kept || kept.NoPass() || us.Get("gone") != nil {
		t.Errorf("after loading, the users are\n%s", us.File())
	}
	if us.Default().Open() {
		t.Error("a file without the default user removed its password")
	}
}

func TestLogGroupsAndForgets(t *testing.T) {
	var log Log
	now := time.Unix(0, 0)
	for _, step := range []struct {
		key   string
		after time.Duration
	}{{"a", 0}, {"b", 0}, {"c", 0}, {"b", time.Second}, {"c", time.Hour}} {
		now = now.Add(step.after)
		log.Add(Entry{Denial: Denial{DeniedKey, step.key}}, now, 2)
	}
	var got [][2]int64
	for _, e := range log.Newest(10) {
		got = append(got, [2]int64{e.ID, e.Count})
	}
	if want := [][2]int64{{3, 1}, {1, 2}}; !slices.Equal(got, want) || log.Count(DeniedKey) != 5 {
		t.Errorf("IDs and counts are %v, want %v; %d refusals", got, want, log.Count(DeniedKey))
	}
}

// FuzzRules checks that no rules panic, and that saving and loading keeps what a user may do.
func FuzzRules(f *testing.F) {
	f.Add("on >a ~k* %R~r &c +@read -get +select|0 (+set ~s) (~t &*)")
	f.Add("%R~* %W~* ~a allchannels +config -config|set +@all reset ( +get )")
	f.Add("(~a)\t%W~b)\t+get)")
	f.Fuzz(func(t *testing.T, rules string) {
		us, loaded := testUsers(""), testUsers("")
		if us.Set("u", strings.Split(rules, " ")) != nil {
			return
		}
		saved := string(us.File())
		if err := loaded.Load("saved", strings.Split(saved, "\n"), ""); err != nil {
			t.Fatalf("%s does not load: %v", saved, err)
		}
		if again := string(loaded.File()); again != saved {
			t.Errorf("%s loads as %s", saved, again)
		}
		if !slices.Equal(us.Get("u").selectors[0].allowed, loaded.Get("u").selectors[0].allowed) {
			t.Errorf("%s allows other commands than %q", saved, rules)
		}
	})
}
