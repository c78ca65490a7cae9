package script

import (
	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/script/lua"
	"github.com/thaw/thaw/internal/script/lualib"
)

// memoryLimit is what the values in one interpreter may take, and also one reply.
const memoryLimit = 1 << 30

// A Host is the server, as one run of a script sees it.
type Host interface {
	// Call runs a command and returns its reply, which is valid until the next call. An error reply has been counted.
	Call(args [][]byte, protocol int) []byte
	// MayCall reports whether the user's rules allow a command, and whether there is such a command.
	MayCall(args [][]byte) (allowed, known bool)
	// SendWrites says where the writes of later calls go.
	SendWrites(toAOF, toReplicas bool)
	// CountError is told of each error in the script's reply that does not come from Call.
	CountError(text string)
	// Poll is called often. It reports whether the script must end.
	Poll() (killed bool)
}

// An Engine holds a server's scripts and functions. Each kind has an
// interpreter of its own, which starts when it is first needed.
type Engine struct {
	Scripts   Cache
	Libraries Libraries
}

// NewEngine returns an engine whose scripts write to log.
func NewEngine(log zerolog.Logger) *Engine {
	shared := &environment{log: log, random: lualib.NewRandom(), memoryLimit: memoryLimit}
	return &Engine{Scripts: Cache{environment: shared}, Libraries: Libraries{environment: shared}}
}

// environment is what interpreters have in common, and what outlasts them.
type environment struct {
	log         zerolog.Logger
	random      *lualib.Random
	memoryLimit int
}

// A Program is a compiled script or a function of a library.
type Program struct {
	Name        string // a script's is its SHA-1
	Description string
	Described   bool
	Flags       Flags

	interpreter *interpreter
	callback    lua.Value
	library     *Library // nil for a script
}

// Run runs the program and writes its reply. It reports whether that has an error in it.
func (p *Program) Run(host Host, keys, args [][]byte, reply *resp.Writer) (failed bool) {
	in := p.interpreter
	in.host, in.protocol = host, 2
	defer in.finish()
	out := replyWriter{Writer: reply, host: host, start: reply.Len()}
	err := in.Run(func(t *lua.Thread) {
		t.Push(p.callback)
		if p.library != nil {
			t.Push(in.list(keys))
			t.Push(in.list(args))
		} else {
			in.Globals.Set(in.names.keys, in.list(keys))
			in.Globals.Set(in.names.argv, in.list(args))
			defer in.Globals.Set(in.names.keys, lua.Nil())
			defer in.Globals.Set(in.names.argv, lua.Nil())
		}
		t.Call(0)
		t.SetTop(1)
		out.thread, out.protocol = t, in.protocol
		out.value(t.Pop(), 0)
	})
	if err != nil {
		reply.Truncate(out.start)
		out.raised(err, p.Name)
	}
	return out.failed
}
