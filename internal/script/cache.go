package script

import (
	"container/list"
	"fmt"
)

// maxEvictable is how many of the scripts that came with EVAL are kept. Some
// applications put their arguments in the source, and so never send one twice.
const maxEvictable = 500

// A Cache holds compiled scripts by their SHA-1.
type Cache struct {
	Evicted int64 // scripts dropped to make room

	*environment
	interpreter *interpreter
	scripts     map[sha]*cachedScript
	evictable   list.List // of sha, the least recently used first
	sourceSize  int64
}

type cachedScript struct {
	Program
	size int64
	use  *list.Element // nil if it is never evicted
}

// Load compiles a script unless it is cached already. With keep, it stays until the cache is flushed.
func (c *Cache) Load(code []byte, keep bool) (*Program, error) {
	id := digest(code)
	s := c.scripts[id]
	if s == nil {
		var err error
		if s, err = c.compile(code, id); err != nil {
			return nil, err
		}
		if !keep {
			c.makeRoom()
			s.use = c.evictable.PushBack(id)
		}
		c.scripts[id] = s
		c.sourceSize += s.size
	}
	if keep && s.use != nil {
		c.evictable.Remove(s.use)
		s.use = nil
	}
	return c.used(s), nil
}

func (c *Cache) compile(code []byte, id sha) (*cachedScript, error) {
	flags, err := FlagsOf(code)
	if err != nil {
		return nil, err
	}
	if c.interpreter == nil {
		c.interpreter, c.scripts = newInterpreter(c.environment, scriptOnlyAPI), map[sha]*cachedScript{}
	}
	main, err := c.interpreter.Load(luaSource(code), "@user_script")
	if err != nil {
		return nil, fmt.Errorf("Error compiling script (new function): %w", err)
	}
	program := Program{Name: string(id[:]), Flags: flags, interpreter: c.interpreter, callback: main}
	return &cachedScript{Program: program, size: int64(len(code))}, nil
}

func (c *Cache) makeRoom() {
	for c.evictable.Len() >= maxEvictable {
		id, _ := c.evictable.Remove(c.evictable.Front()).(sha)
		c.sourceSize -= c.scripts[id].size
		delete(c.scripts, id)
		c.Evicted++
	}
}

func (c *Cache) used(s *cachedScript) *Program {
	if s.use != nil {
		c.evictable.MoveToBack(s.use)
	}
	return &s.Program
}

// IsSHA reports whether name is as long as a SHA-1.
func IsSHA(name []byte) bool { return len(name) == len(sha{}) }

func (c *Cache) find(name []byte) *cachedScript {
	if !IsSHA(name) {
		return nil
	}
	id := sha(name)
	for i, digit := range id {
		if 'A' <= digit && digit <= 'F' {
			id[i] += 'a' - 'A'
		}
	}
	return c.scripts[id]
}

// Peek returns the script with a SHA-1, which may be in either case, or nil.
func (c *Cache) Peek(name []byte) *Program {
	if s := c.find(name); s != nil {
		return &s.Program
	}
	return nil
}

// Use is Peek for a script that is about to run, and so is the last to be evicted.
func (c *Cache) Use(name []byte) *Program {
	if s := c.find(name); s != nil {
		return c.used(s)
	}
	return nil
}

// Flush forgets every script, and whatever they have changed in their interpreter.
func (c *Cache) Flush() { *c = Cache{environment: c.environment, Evicted: c.Evicted} }

// Len returns the number of scripts.
func (c *Cache) Len() int { return len(c.scripts) }

// Memory returns the bytes that the interpreter's values take, and the size of the scripts' source.
func (c *Cache) Memory() (values, source int64) { return c.interpreter.memory(), c.sourceSize }
