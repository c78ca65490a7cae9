package lua

import "strings"

// maxString is the length of the longest string, which is that of the longest Redis value.
const maxString = 512 << 20

// Sizes in bytes, for the memory limit.
const (
	valueSize    = 24
	nodeSize     = 56
	stringSize   = 24
	tableSize    = 80
	functionSize = 48
	threadSize   = 256
	sourceFactor = 32 // compiled code, per byte of source
)

// Short strings, of which scripts make many, are cut from shared blocks. A string
// keeps its whole block alive, which a census cannot see, so a run gets only so many.
const (
	shortString  = 96
	textBlock    = 2048
	headersBlock = 42
	blocksPerRun = 1024
)

// heap enforces the memory limit. Go's collector does not say how much one
// interpreter holds, so allocations are added up, and only when they could have
// reached the limit does a census count what is still reachable.
type heap struct {
	limit     int
	allowance int // bytes that may be allocated before the next census
	enforced  bool
	epoch     uint32

	blocks  int // that this run has taken
	headers []str
	text    strings.Builder
	scratch [1024]byte
}

// Scratch returns an empty buffer for building a string. It is good until Lua code runs, or Scratch is called again.
func (s *State) Scratch() []byte { return s.scratch[:0] }

// String returns text as a value.
func (s *State) String(text string) Value {
	s.charge(stringSize + len(text))
	if !s.fitsBlock(len(text)) {
		return Constant(text)
	}
	if len(s.headers) == 0 {
		s.headers, s.blocks = make([]str, headersBlock), s.blocks+1
	}
	header := &s.headers[0]
	s.headers = s.headers[1:]
	header.text = text
	return Value{ref: header}
}

func (h *heap) fitsBlock(length int) bool { return length <= shortString && h.blocks < blocksPerRun }

// Bytes returns a copy of b as a string value.
func (s *State) Bytes(b []byte) Value {
	if !s.fitsBlock(len(b)) {
		s.charge(stringSize + len(b))
		return Constant(string(b))
	}
	if s.text.Cap()-s.text.Len() < len(b) {
		s.text.Reset()
		s.text.Grow(textBlock)
	}
	start := s.text.Len()
	s.text.Write(b)
	return s.String(s.text.String()[start:])
}

// Substring returns text[i:j] as a value. A small part of a long string is
// copied, so as not to keep the whole alive.
func (s *State) Substring(text string, i, j int) Value {
	if len(text) > shortString && j-i < len(text)/2 {
		return s.String(strings.Clone(text[i:j]))
	}
	return s.String(text[i:j])
}

// CheckLength raises an error if a string of n bytes may not be made.
func (s *State) CheckLength(n int) {
	if n > maxString {
		s.outOfMemory()
	}
	s.CheckMemory(n)
}

// CheckMemory raises an error if n bytes are too many for a buffer that Go code fills for a script.
func (s *State) CheckMemory(n int) {
	if n > s.limit {
		s.outOfMemory()
	}
}

func (s *State) charge(n int) {
	s.fuel -= n >> 8 // copying takes time too
	if s.allowance -= n; s.allowance < 0 {
		s.recount(n)
	}
}

func (s *State) recount(wanted int) {
	used := s.MemoryUsed() + wanted
	s.allowance = max(s.limit-used, s.limit/8)
	if used > s.limit && s.enforced {
		s.allowance = 0
		s.outOfMemory()
	}
}

// outOfMemory ends the script. Were the error catchable, each retry would cost a census.
func (s *State) outOfMemory() {
	err := newError(Constant("not enough memory"), s.current.caller(1))
	err.fatal = true
	panic(err)
}

// MemoryUsed counts the bytes that scripts can still reach.
func (s *State) MemoryUsed() int {
	s.epoch++
	c := census{epoch: s.epoch}
	c.add(s.Globals.Value())
	c.add(s.Roots.Value())
	c.add(s.main.Value())
	for co := range s.coroutines {
		c.add(co.Value())
	}
	for len(c.pending) > 0 {
		last := len(c.pending) - 1
		object := c.pending[last]
		c.pending = c.pending[:last]
		c.visit(object)
	}
	return c.bytes
}

// census walks the reachable objects, without recursion, and stamps each with its epoch.
type census struct {
	epoch   uint32
	bytes   int
	pending []any
}

func (c *census) add(v Value) {
	var seen *uint32
	switch o := v.ref.(type) {
	case *Value:
		c.add(*o)
		return
	case *str:
		if o.seen != c.epoch {
			o.seen = c.epoch
			c.bytes += stringSize + len(o.text)
		}
		return
	case *Table:
		seen = &o.seen
	case *Function:
		seen = &o.seen
	case *Thread:
		seen = &o.seen
	default:
		return
	}
	if *seen != c.epoch {
		*seen = c.epoch
		c.pending = append(c.pending, v.ref)
	}
}

func (c *census) addAll(values []Value) {
	c.bytes += len(values) * valueSize
	for _, v := range values {
		c.add(v)
	}
}

func (c *census) visit(object any) {
	switch o := object.(type) {
	case *Table:
		c.bytes += tableSize + len(o.nodes)*nodeSize
		c.addAll(o.array)
		for i := range o.nodes {
			c.add(o.nodes[i].key)
			c.add(o.nodes[i].value)
		}
		if o.meta != nil {
			c.add(o.meta.Value())
		}
	case *Function:
		c.bytes += functionSize + len(o.upvalues)*valueSize
		for _, cell := range o.upvalues {
			c.add(*cell)
		}
		if o.proto != nil && o.proto.chunk.seen != c.epoch {
			o.proto.chunk.seen = c.epoch
			c.bytes += o.proto.chunk.size
		}
	case *Thread:
		c.bytes += threadSize + (len(o.stack)-o.top)*valueSize
		c.addAll(o.stack[:o.top])
	}
}
