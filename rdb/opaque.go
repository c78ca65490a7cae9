package rdb

import "strconv"

// skipOpaque passes a value of one of the types that are kept but not decoded.
func (c *cursor) skipOpaque(e Encoding) {
	switch e {
	case encodingArray:
		c.skipSparseArray()
	case encodingRateLimit:
		c.length()
	case encodingPathHash: // n × (path, m × (field, value))
		for range c.repeat {
			c.skipString()
			c.skipStrings(c.length(), 2, 0)
		}
	case encodingCron: // script, start, interval, keys, arguments
		c.skipStrings(1, 1, 16)
		c.skipStrings(c.length(), 1, 0)
		c.skipStrings(c.length(), 1, 0)
	case encodingBloom, encodingBloomChunked, encodingCountMin, encodingTopK, encodingCuckoo:
		c.skipSketch(e)
	default:
		c.fail(unknownTypeError(e))
	}
}

// unknownTypeError is a byte that opens neither a value nor any other record.
type unknownTypeError byte

func (e unknownTypeError) Error() string {
	return "type " + strconv.Itoa(int(e)) + " is not a known kind of value or record"
}
func (unknownTypeError) Unwrap() error { return ErrMalformed }

// skipSparseArray passes: len n, len has cursor, [len], n × (len index, len tag, element).
func (c *cursor) skipSparseArray() {
	const text, integer, double, shortText = 0, 1, 2, 3
	n := c.length()
	if c.length() != 0 {
		c.length()
	}
	for ; n > 0 && c.err == nil; n-- {
		c.length()
		switch c.length() {
		case text, shortText:
			c.skipString()
		case integer, double:
			c.skip(8)
		default:
			c.fail(malformedError("an array element is of an unknown kind"))
		}
	}
}

// skipSketch passes one of Dragonfly's probabilistic types.
func (c *cursor) skipSketch(e Encoding) {
	switch e {
	case encodingCountMin: // width, depth, total, 8-byte counters
		width, depth := c.length(), c.length()
		c.length()
		c.skipArray(width, 8*min(depth, 1<<60))
	case encodingTopK: // options, k, width, depth, decay, n × (item, count), counters
		c.skipLengths(4)
		c.skip(8)
		for range c.repeat {
			c.skipString()
			c.length()
		}
		c.skip(c.length())
	case encodingCuckoo: // six parameters, n filters
		c.skipLengths(6)
		for range c.repeat {
			c.skipChunks()
		}
	default: // options, two doubles, three sizes, n × (hash count, filter)
		c.length()
		c.skip(16)
		c.skipLengths(3)
		for range c.repeat {
			if c.length(); e == encodingBloomChunked {
				c.skipChunks()
			} else {
				c.skipString()
			}
		}
	}
}

// skipChunks passes a total size, and then chunks that add up to it.
func (c *cursor) skipChunks() {
	for left := c.length(); left > 0 && c.err == nil; {
		n := c.length()
		if n == 0 || n > left {
			c.fail(malformedError("a filter's chunks do not add up"))
		}
		c.skip(n)
		left -= n
	}
}

// sketchNames are what Dragonfly's TYPE reports.
var sketchNames = map[Encoding]string{
	encodingBloom:        "MBbloom--",
	encodingBloomChunked: "MBbloom--",
	encodingCountMin:     "CMSk-TYPE",
	encodingTopK:         "TopK-TYPE",
	encodingCuckoo:       "MBbloomCF",
}
