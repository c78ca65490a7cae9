package command

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// maxPopulated bounds the memory that a slip of the finger can ask for.
const maxPopulated = 4 << 30

func debugPopulate(c *Call, args [][]byte) error {
	count, err := parseCount(args[0])
	if err != nil {
		return err
	}
	prefix, size := "key", int64(0)
	if len(args) > 1 {
		prefix = string(args[1])
	}
	if len(args) > 2 {
		if size, err = parseCount(args[2]); err != nil {
			return err
		}
	}
	const overhead = 40
	switch {
	case c.Engine.loading:
		return errLoading
	case size > c.Config().ProtoMaxBulkLen || count > maxPopulated/(min(size, maxPopulated)+int64(len(prefix))+overhead):
		return errors.New("DEBUG POPULATE makes at most 4 GB at a time, in strings within proto-max-bulk-len")
	}
	var key, value []byte
	for i := range count {
		key = fmt.Appendf(key[:0], "%s:%d", prefix, i)
		if _, found := c.DB.Peek(key); found {
			continue
		}
		if value = strconv.AppendInt(append(value[:0], "value:"...), i, 10); size > 0 {
			value = append(value, make([]byte, max(0, size-int64(len(value))))...)[:size]
		}
		c.DB.PutString(key, value, 0)
		c.Engine.keyChanged(c.DB.Number(), key)
	}
	c.Reply.OK()
	return nil
}

// debugProtocol sends the very values that Redis does, since client libraries test their parsers against them.
func debugProtocol(c *Call, kind []byte) error {
	w := c.Reply
	switch name := strings.ToLower(string(kind)); name {
	case "string":
		w.BulkString("Hello World")
	case "integer":
		w.Int(12345)
	case "double":
		w.Double(3.141)
	case "bignum":
		w.BigNumber("1234567999999999999999999999999999999")
	case "null":
		w.Null()
	case "array", "set":
		if name == "set" {
			w.Set(3)
		} else {
			w.Array(3)
		}
		for i := range int64(3) {
			w.Int(i)
		}
	case "map":
		w.Map(3)
		for i := range int64(3) {
			w.Int(i)
			w.Bool(i == 1)
		}
	case "attrib":
		if w.Protocol() == 3 {
			w.Raw([]byte("|1\r\n"))
			w.BulkString("key-popularity")
			w.Array(2)
			w.BulkString("key:123")
			w.Int(90)
		}
		w.BulkString("Some real reply following the attribute")
	case "push":
		if w.Protocol() == 2 {
			return errors.New("RESP2 is not supported by this command")
		}
		w.BulkString("Some real reply following the push reply")
		push := c.Client.pushWriter()
		push.Push(2)
		push.BulkString("server-cpu-usage")
		push.Int(42)
	case "verbatim":
		w.Verbatim("txt", "This is a verbatim\nstring")
	case "true", "false":
		w.Bool(name == "true")
	default:
		return errors.New("Wrong protocol type name. Please use one of the following: " +
			"string|integer|double|bignum|null|array|set|map|attrib|push|verbatim|true|false")
	}
	return nil
}
