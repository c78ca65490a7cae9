package script

import (
	"crypto/sha1"
	"encoding/hex"
	"math"
	"strconv"
	"strings"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/script/lua"
	"github.com/thaw/thaw/internal/script/lualib"
	"github.com/thaw/thaw/internal/version"
)

// The arguments of redis.set_repl.
const (
	replicateToAOF = 1 << iota
	replicateToReplicas
	replicateToAll = replicateToAOF | replicateToReplicas
)

// callWork is how many steps of Lua a command counts for, so that a script of slow commands is polled soon enough.
const callWork = 100

var logLevels = []struct {
	name  string
	level zerolog.Level
}{
	{"LOG_DEBUG", zerolog.TraceLevel}, {"LOG_VERBOSE", zerolog.DebugLevel},
	{"LOG_NOTICE", zerolog.InfoLevel}, {"LOG_WARNING", zerolog.WarnLevel},
}

// basicAPI returns the part of the redis table that a library has while it loads.
func (in *interpreter) basicAPI() *lua.Table {
	api := lualib.Functions{"log": in.writeLog}.Into(in.NewTable(0, 0))
	for i, l := range logLevels {
		api.SetField(l.name, lua.Int(i))
	}
	number := 0
	for part := range strings.SplitSeq(version.Redis, ".") {
		n, _ := strconv.Atoi(part)
		number = number<<8 | n
	}
	api.SetField("REDIS_VERSION", lua.Constant(version.Redis))
	api.SetField("REDIS_VERSION_NUM", lua.Int(number))
	return api
}

func (in *interpreter) fullAPI() *lua.Table {
	api := lualib.Functions{
		"call":          func(t *lua.Thread) { in.call(t, true) },
		"pcall":         func(t *lua.Thread) { in.call(t, false) },
		"acl_check_cmd": in.checkCommand,
		"error_reply":   in.errorReply,
		"status_reply":  in.statusReply,
		"sha1hex":       in.sha1hex,
		"setresp":       in.setProtocol,
		"set_repl":      in.setReplication,
	}.Into(in.basicAPI())
	api.SetField("REPL_NONE", lua.Int(0))
	api.SetField("REPL_AOF", lua.Int(replicateToAOF))
	api.SetField("REPL_SLAVE", lua.Int(replicateToReplicas))
	api.SetField("REPL_REPLICA", lua.Int(replicateToReplicas))
	api.SetField("REPL_ALL", lua.Int(replicateToAll))
	return api
}

// scriptOnlyAPI is what EVAL has and functions lack. Effects are always what is
// replicated, and the other two act only in a debugger.
var scriptOnlyAPI = lualib.Functions{
	"replicate_commands": func(t *lua.Thread) { t.Push(lua.Bool(true)) },
	"breakpoint":         func(t *lua.Thread) { t.Push(lua.Bool(false)) },
	"debug":              func(*lua.Thread) {},
}

func (in *interpreter) raise(t *lua.Thread, message string) {
	t.Raise(in.errorTable("ERR " + message).Value())
}

// command turns the arguments of a Lua call into those of a command, or says why it cannot.
func (in *interpreter) command(t *lua.Thread) (args [][]byte, problem string) {
	if t.NumArgs() == 0 {
		return nil, "Please specify at least one argument for this redis lib call"
	}
	args, buffer := in.args[:0], in.buffer[:0]
	for _, arg := range t.Args() {
		start := len(buffer)
		if s, ok := arg.AsString(); ok {
			t.CheckMemory(start + len(s))
			buffer = append(buffer, s...)
		} else if f, ok := arg.AsNumber(); ok {
			buffer = appendArgument(buffer, f)
		} else {
			return nil, "Lua redis lib command arguments must be strings or integers"
		}
		args = append(args, buffer[start:len(buffer):len(buffer)])
	}
	in.args, in.buffer = args, buffer
	return args, ""
}

// appendArgument writes a number with all its digits, which tostring does not.
func appendArgument(dst []byte, f float64) []byte {
	switch {
	case f == math.Trunc(f) && math.Abs(f) <= 1<<62:
		return strconv.AppendInt(dst, int64(f), 10)
	case math.IsNaN(f):
		return lua.AppendNumber(dst, f)
	}
	return resp.AppendDouble(dst, f)
}

func (in *interpreter) call(t *lua.Thread, raises bool) {
	t.Work(callWork)
	args, problem := in.command(t)
	var result lua.Value
	failed := problem != ""
	if failed {
		result = in.errorTable("ERR " + problem).Value()
	} else {
		reader := replyReader{in, t, in.host.Call(args, in.protocol)}
		failed = len(reader.rest) > 0 && reader.rest[0] == '-'
		result = reader.value()
	}
	if failed && raises {
		t.Raise(result)
	}
	t.Push(result)
}

func (in *interpreter) checkCommand(t *lua.Thread) {
	args, problem := in.command(t)
	if problem != "" {
		in.raise(t, problem)
	}
	allowed, known := in.host.MayCall(args)
	if !known {
		in.raise(t, "Invalid command passed to redis.acl_check_cmd()")
	}
	t.Push(lua.Bool(allowed))
}

func (in *interpreter) errorReply(t *lua.Thread) {
	if text, ok := in.onlyString(t); ok {
		t.Push(in.errorTable(withCode(strings.TrimPrefix(lua.CString(text), "-"))).Value())
	}
}

// withCode gives an error of one word the code ERR. In any other, the first word is the code.
func withCode(text string) string {
	code, message, found := strings.Cut(text, " ")
	if !found {
		code, message = "ERR", text
	}
	return code + " " + strings.Trim(message, "\r\n")
}

func (in *interpreter) statusReply(t *lua.Thread) {
	if _, ok := in.onlyString(t); ok {
		t.Push(in.wrap(in.names.ok, t.Arg(1)).Value())
	}
}

// onlyString returns the one argument, or else pushes an error as the result.
func (in *interpreter) onlyString(t *lua.Thread) (string, bool) {
	text, ok := t.Arg(1).AsString()
	if ok = ok && t.NumArgs() == 1; !ok {
		t.Push(in.errorTable("ERR wrong number or type of arguments").Value())
	}
	return text, ok
}

func (in *interpreter) sha1hex(t *lua.Thread) {
	if t.NumArgs() != 1 {
		in.raise(t, "wrong number of arguments")
	}
	text, _ := t.Arg(1).ToString()
	t.Work(len(text) >> 4)
	sum := digest([]byte(text))
	t.Push(t.Bytes(sum[:]))
}

// A sha is a SHA-1 in lower-case hexadecimal.
type sha [2 * sha1.Size]byte

func digest(data []byte) (s sha) {
	sum := sha1.Sum(data)
	hex.Encode(s[:], sum[:])
	return s
}

// onlyInt returns the one argument of redis.name, or 0 if that is no number.
func (in *interpreter) onlyInt(t *lua.Thread, name string) int64 {
	if t.NumArgs() != 1 {
		in.raise(t, "redis."+name+"() requires one argument.")
	}
	f, _ := t.Arg(1).ToNumber()
	return lua.Truncate(f)
}

func (in *interpreter) setProtocol(t *lua.Thread) {
	protocol := in.onlyInt(t, "setresp")
	if protocol != 2 && protocol != 3 {
		in.raise(t, "RESP version must be 2 or 3.")
	}
	in.protocol = int(protocol)
}

func (in *interpreter) setReplication(t *lua.Thread) {
	to := in.onlyInt(t, "set_repl")
	if to&^replicateToAll != 0 {
		in.raise(t, "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	in.host.SendWrites(to&replicateToAOF != 0, to&replicateToReplicas != 0)
}

func (in *interpreter) writeLog(t *lua.Thread) {
	if t.NumArgs() < 2 {
		in.raise(t, "redis.log() requires two arguments or more.")
	}
	f, ok := t.Arg(1).ToNumber()
	if !ok {
		in.raise(t, "First argument must be a number (log level).")
	}
	level := lua.Truncate(f)
	if level < 0 || level >= int64(len(logLevels)) {
		in.raise(t, "Invalid log level.")
	}
	const longest = 1024
	var words []string
	for _, arg := range t.Args()[1:] {
		if word, ok := arg.ToString(); ok {
			words = append(words, word[:min(len(word), longest)])
		}
	}
	t.Work(callWork)
	message := strings.Join(words, " ")
	in.log.WithLevel(logLevels[level].level).Str("from", "script").Msg(message[:min(len(message), longest)])
}
