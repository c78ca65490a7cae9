package command

import (
	"strconv"

	"github.com/thaw/thaw/internal/resp"
)

// targets says where a write goes after it has been made here.
type targets uint8

const (
	toAOF targets = 1 << iota
	toReplicas
	toAll = toAOF | toReplicas
)

// anyDB is the database of an effect that needs no SELECT.
const anyDB = -1

// An effect is a command that gives another server the change that was made here.
type effect struct {
	db      int
	targets targets
	command []byte // RESP
}

// effects collects those of one command, transaction or script, so that they leave as one.
type effects struct {
	list   []effect
	buffer []byte
}

var (
	multiCommand = []byte("*1\r\n$5\r\nMULTI\r\n")
	execCommand  = []byte("*1\r\n$4\r\nEXEC\r\n")
)

// Propagate sends replicas and the append-only file this command in place of the one that ran, as
// a command that uses chance or the clock must. It may be called several times, after the keys
// have been looked up; with no arguments it sends nothing. An argument is a string, a []byte,
// an int, an int64, a float64, or a [][]byte that stands for several.
func (c *Call) Propagate(args ...any) {
	if c.rewritten = true; len(args) > 0 {
		c.Engine.addEffect(c.DB.Number(), toAll&^c.Client.muted, args...)
	}
}

// Propagating reports whether anything takes what Propagate is given, for a handler that would have to work to make it.
func (c *Call) Propagating() bool { return c.Engine.listening() != 0 }

// Replicate sends a command that changes no data, such as PUBLISH, to replicas as it came.
func (c *Call) Replicate() { c.propagateAsItCame(toReplicas) }

func (c *Call) propagateAsItCame(to targets) {
	e := c.Engine
	if to &= e.listening() &^ c.Client.muted; to == 0 {
		return
	}
	if c.raw == nil {
		e.addEffect(c.DB.Number(), to, c.Args)
	} else {
		e.effects.list = append(e.effects.list, effect{c.DB.Number(), to, c.raw})
	}
}

// listening returns the targets that exist.
func (e *Engine) listening() (to targets) {
	if e.appending() {
		to |= toAOF
	}
	if e.feedsReplicas() {
		to |= toReplicas
	}
	return to
}

func (e *Engine) addEffect(db int, to targets, args ...any) {
	if to &= e.listening(); to == 0 {
		return
	}
	count := len(args)
	for _, arg := range args {
		if several, ok := arg.([][]byte); ok {
			count += len(several) - 1
		}
	}
	start := len(e.effects.buffer)
	b := appendHeader(e.effects.buffer, '*', count)
	var number [32]byte
	for _, arg := range args {
		switch arg := arg.(type) {
		case string:
			b = appendBulk(b, arg)
		case []byte:
			b = appendBulk(b, arg)
		case int:
			b = appendBulk(b, strconv.AppendInt(number[:0], int64(arg), 10))
		case int64:
			b = appendBulk(b, strconv.AppendInt(number[:0], arg, 10))
		case float64:
			b = appendBulk(b, resp.AppendDouble(number[:0], arg))
		case [][]byte:
			for _, one := range arg {
				b = appendBulk(b, one)
			}
		default:
			panic("an effect's argument has a type that cannot be sent")
		}
	}
	e.effects.buffer, e.effects.list = b, append(e.effects.list, effect{db, to, b[start:]})
}

func appendHeader(dst []byte, kind byte, n int) []byte {
	return append(strconv.AppendInt(append(dst, kind), int64(n), 10), "\r\n"...)
}

func appendBulk[T string | []byte](dst []byte, s T) []byte {
	return append(append(appendHeader(dst, '$', len(s)), s...), "\r\n"...)
}

// sendEffects sends what has been collected, as a transaction if it is atomic and more than one
// command. It reports whether there was anything.
func (e *Engine) sendEffects(atomic bool) bool {
	list := e.effects.list
	if len(list) == 0 {
		return false
	}
	var wrapped targets
	if atomic && len(list) > 1 {
		for i := range list {
			wrapped |= list[i].targets
		}
		e.send(effect{anyDB, wrapped, multiCommand})
	}
	for _, one := range list {
		e.send(one)
	}
	if wrapped != 0 {
		e.send(effect{anyDB, wrapped, execCommand})
	}

	const worthKeeping = 1 << 20
	clear(list)
	if e.effects.list, e.effects.buffer = list[:0], e.effects.buffer[:0]; cap(e.effects.buffer) > worthKeeping {
		e.effects = effects{}
	}
	return true
}

func (e *Engine) send(one effect) {
	if e.stopping {
		return // only a script that was cut short can have effects now
	}
	if one.targets&toReplicas != 0 {
		e.feedReplicas(one.db, one.command)
	}
	if one.targets&toAOF != 0 {
		e.feedAOF(one.db, one.command)
	}
}
