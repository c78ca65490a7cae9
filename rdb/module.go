package rdb

import "strings"

// A module's value is a run of fields, each opened by one of these as a len.
const (
	moduleEnd = iota
	moduleSigned
	moduleUnsigned
	moduleFloat
	moduleDouble
	moduleString
)

// A module id is nine 6-bit characters, then 10 bits of encoding version.
const (
	moduleAlphabet    = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	moduleVersionBits = 10
)

// ModuleAux is a module's own record, which belongs to no key.
type ModuleAux struct {
	Name      string // the name of the module's type
	AfterKeys bool   // the module wants it after the keys, not before
	Data      []byte // the record without its opcode
}

func moduleName(id uint64) string {
	var name [9]byte
	for i := range name {
		name[i] = moduleAlphabet[id>>(64-6*(i+1))&63]
	}
	return string(name[:])
}

func moduleID(name string, version uint64) (id uint64) {
	for _, c := range name {
		id = id<<6 | uint64(strings.IndexRune(moduleAlphabet, c))
	}
	return id<<moduleVersionBits | version
}

func (c *cursor) skipModuleValues() {
	for c.err == nil {
		switch c.length() {
		case moduleEnd:
			return
		case moduleSigned, moduleUnsigned:
			c.length()
		case moduleFloat:
			c.skip(4)
		case moduleDouble:
			c.skip(8)
		case moduleString:
			c.skipString()
		default:
			c.fail(malformedError("a module's field is of an unknown kind"))
		}
	}
}

// moduleField reads a field's tag, which must be the one given.
func (c *cursor) moduleField(tag uint64) *cursor {
	if c.length() != tag {
		c.fail(malformedError("a module's field is not of the expected kind"))
	}
	return c
}

// skipModuleAux passes a module's record, and returns what opens it.
func (c *cursor) skipModuleAux() (id uint64, afterKeys bool) {
	const afterTheKeys = 2
	id = c.length()
	when := c.moduleField(moduleUnsigned).length()
	c.skipModuleValues()
	return id, when == afterTheKeys
}

// skipKeyMetadata passes: len n, n × (4-byte class, module values).
func (c *cursor) skipKeyMetadata() {
	for range c.repeat {
		c.skip(4)
		c.skipModuleValues()
	}
}
