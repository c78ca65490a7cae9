package script

import (
	"runtime"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

// smallEngine returns an engine whose memory limit is quick to reach.
func smallEngine() *Engine {
	e := NewEngine(zerolog.Nop())
	e.Scripts.memoryLimit = 4 << 20
	return e
}

func TestExcessIsAnError(t *testing.T) {
	const memory = "not enough memory"
	engine := smallEngine()
	for code, want := range map[string]string{
		`return ("x"):rep(2^31-1)`:                                                                                                       memory,
		`local s = "x" while true do s = s .. s end`:                                                                                     memory,
		`local t = {} for i = 1, 1e9 do t[i] = i end`:                                                                                    memory,
		`local t while true do pcall(function() t = {t} end) end`:                                                                        memory,
		`local f while true do local g = f f = function() return g end end`:                                                              memory,
		`local t, s = {}, ("x"):rep(1e5) for i = 1, 1e9 do t[i] = s .. i end`:                                                            memory,
		`local t = {} for i = 1, 1e9 do t[i] = loadstring("return " .. i) end`:                                                           memory,
		`local s = ("x"):rep(1e5) return s:gsub(".", s)`:                                                                                 memory,
		`local t, s = {}, ("x"):rep(1e5) for i = 1, 1e3 do t[i] = s end return t`:                                                        memory,
		`local t, s = {}, ("x"):rep(1e5) for i = 1, 1e3 do t[i] = s end table.concat(t)`:                                                 memory,
		`local t, s = {}, ("x"):rep(1e5) for i = 1, 1e3 do t[i] = s end redis.call(unpack(t))`:                                           memory,
		`local t = {} t[1], t[2] = t, t return t`:                                                                                        memory,
		`local t = {} for i = 1, 99 do t = {t, t} end cjson.encode(t)`:                                                                   memory,
		`local t = {} for i = 1, 9 do t[i] = t end cmsgpack.pack(t)`:                                                                     memory,
		`cjson.decode("[" .. ("[],"):rep(1e6) .. "1]")`:                                                                                  memory,
		`load(function() return ("x"):rep(1e4) end)`:                                                                                     memory,
		`local j, t = cjson.new(), {} j.encode_max_depth(1e9) t[1] = t j.encode(t)`:                                                      "excessive nesting",
		`local j = cjson.new() j.decode_max_depth(1e9) j.decode(("["):rep(1e6))`:                                                         "too many nested",
		`("a"):rep(1e5):find(("a?"):rep(1e5))`:                                                                                           "pattern too complex",
		`local function f() return ("x"):gsub(".", f) end f()`:                                                                           "C stack overflow",
		`assert(loadstring("return " .. ("1+"):rep(3e4) .. "1"))`:                                                                        "too complex",
		`assert(loadstring("return a" .. (".a"):rep(3e4)))`:                                                                              "too complex",
		`assert(loadstring("local f = ... return f(f)" .. ("+1"):rep(1e4)))(loadstring("local f = ... return f(f)" .. ("+1"):rep(1e4)))`: "stack overflow",
	} {
		if got := evaluate(engine, &fakeHost{}, code); !strings.HasPrefix(got, "-") || !strings.Contains(got, want) {
			t.Errorf("%s\n got %.200q, want an error with %q", code, got, want)
		}
	}
	const garbage = `for i = 1, 100 do local s = ("x"):rep(1e6) end return 1`
	if got := evaluate(engine, &fakeHost{}, garbage); got != ":1\r\n" {
		t.Errorf("garbage counts against the limit: %q", got)
	}
}

func TestEverythingEndlessCanBeKilled(t *testing.T) {
	engine := NewEngine(zerolog.Nop())
	for _, code := range []string{
		`while true do end`,
		`repeat until false`,
		`for i = 1, math.huge do end`,
		`for _ in function() return 1 end do end`,
		`local t = {1} for i in ipairs(t) do t[i], t[i + 1] = nil, 1 end`,
		`local function f() return f() end f()`,
		`while true do xpcall(function() while true do end end, function() while true do end end) end`,
		`while true do coroutine.resume(coroutine.create(function() while true do end end)) end`,
		`while true do redis.pcall("ping") end`,
		`("a"):rep(99):find(("a*"):rep(20) .. "b")`,
		`table.insert({}, -2^31, 1)`,
		`local j = cjson.new() j.encode_sparse_array(false, 0) j.encode({[2^31-1] = 1})`,
	} {
		if got := evaluate(engine, &fakeHost{reply: "+PONG\r\n", polls: 3}, code); !strings.Contains(got, "killed by user") {
			t.Errorf("%s\n got %.200q", code, got)
		}
	}
}

func TestLibraryLoadTimesOut(t *testing.T) {
	libraries := &NewEngine(zerolog.Nop()).Libraries
	library, _ := readMetadata([]byte("#!lua name=slow\nwhile true do end"))
	if err := libraries.compile(library, 0); err == nil || !strings.HasSuffix(err.Error(), "FUNCTION LOAD timeout") {
		t.Errorf("got %v", err)
	}
}

func TestSuspendedCoroutinesEndWithTheirRun(t *testing.T) {
	before := runtime.NumGoroutine()
	got := evaluate(smallEngine(), &fakeHost{}, `for i = 1, 100 do coroutine.wrap(function() coroutine.yield() end)() end return 1`)
	if after := runtime.NumGoroutine(); got != ":1\r\n" || after > before {
		t.Errorf("got %q, and %d goroutines after %d", got, after, before)
	}
}

func TestTableThatContainsItselfEndsWhereItDoesInRedis(t *testing.T) {
	const end = "-ERR reached lua stack limit\r\n"
	for code, want := range map[string]string{
		`local a = {} a[1] = a return a`:        strings.Repeat("*1\r\n", 7995) + end,
		`local a = {} a.map = {k = a} return a`: strings.Repeat("*2\r\n$1\r\nk\r\n", 2664) + "*2\r\n" + end + end,
	} {
		if got := evaluate(smallEngine(), &fakeHost{}, code); got != want {
			t.Errorf("%s: got %d bytes, want %d", code, len(got), len(want))
		}
	}
}
