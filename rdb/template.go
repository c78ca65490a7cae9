package rdb

// From Redis 8.10, hashes that share their fields store only their values:
//
//	opcode 242   len id, len n, n × str            defines a template
//	type 30      listpack: id, values
//	type 32      len id, a str per field
//	type 29      fields, listpack: anything, values
//	type 31      fields, a str per field
//
// where fields is len 0 and a listpack, or len 1, len n and n × str.

const (
	errNoTemplate  = malformedError("the hash uses a template that the dump has not defined")
	errBadTemplate = malformedError("the hash's values do not match its template")
)

func (d *dialect) defineTemplate(c *cursor) {
	if d.templates == nil {
		d.templates = map[uint64][][]byte{}
	}
	id := c.length()
	d.templates[id] = c.strings()
}

// strings reads a count and that many strings.
func (c *cursor) strings() (all [][]byte) {
	for range c.repeat {
		all = append(all, c.string(nil))
	}
	return all
}

func (d *dialect) template(c *cursor, id uint64) [][]byte {
	fields, ok := d.templates[id]
	if !ok {
		c.fail(errNoTemplate)
	}
	return fields
}

func (d *dialect) skipTemplated(c *cursor, e Encoding) {
	var n int
	if e == wireTemplateStrings {
		n = len(d.template(c, c.length()))
	} else {
		// The count may be inside a compressed listpack, so the fields are decoded here too.
		start := *c
		if c.length() == 0 {
			c.skipString()
		} else {
			c.skipStrings(c.length(), 1, 0)
		}
		fields := cursor{b: c.since(&start)}
		n = len(fields.inlineFields())
		c.fail(fields.finish())
	}
	if e == wireFieldsListpack {
		n = 1
	}
	c.skipStrings(uint64(n), 1, 0)
}

func (c *cursor) inlineFields() (fields [][]byte) {
	switch c.length() {
	case 0:
		var p container
		for _ = p.open(layoutListpack, c.string(nil), true); p.more(); {
			fields = append(fields, p.next().Text(nil))
		}
		c.fail(p.err)
		return fields
	case 1:
		return c.strings()
	}
	c.fail(errBadTemplate)
	return nil
}

func (d *dialect) readTemplated(b *Builder, c *cursor, e Encoding) {
	var fields [][]byte
	switch e {
	case wireTemplateStrings:
		fields = d.template(c, c.length())
	case wireFieldsStrings, wireFieldsListpack:
		fields = c.inlineFields()
	}
	var buf []byte
	if e == wireTemplateStrings || e == wireFieldsStrings {
		for _, field := range fields {
			b.Add(&Element{Member: field, Value: c.string(&buf)})
		}
		return
	}
	var values container
	c.fail(values.open(layoutListpack, c.string(nil), true))
	if id, _ := values.next().Integer(); e == wireTemplateListpack {
		fields = d.template(c, uint64(id))
	}
	for _, field := range fields {
		b.Add(&Element{Member: field, Value: values.text(&buf)})
	}
	if values.err != nil || values.more() {
		c.fail(errBadTemplate)
	}
}
