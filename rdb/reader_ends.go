package rdb

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/thaw/thaw/internal/display"
)

// This file reads the two ends of a dump: the header, and the end mark with its checksum.

func (r *Reader) readHeader() (next int64, err error) {
	err = r.in.start()
	r.info.Compression = r.in.src.compression
	c := r.in.cursor(0)
	var header []byte
	for b := c.byte(); c.err == nil; b = c.byte() {
		if header = append(header, b); len(header) == headerSize {
			break
		}
	}
	version, ok := parseHeader(string(header))
	switch {
	case ok:
		r.useVersion(version)
		return headerSize, nil
	case err != nil && !errors.Is(err, io.EOF):
	case c.err != nil && !errors.Is(c.err, ErrTruncated):
		err = c.err
	case len(header) == 0 && r.info.Compression == "":
		err = ErrEmpty
	case c.err != nil && opensLikeHeader(header):
		err = ErrTruncated
	default:
		err = fmt.Errorf("%w: it starts with %q at byte 0, where a dump has REDIS or VALKEY and a version", ErrNotDump, header)
	}
	fault := r.fault(&record{encoding: wireUnknown}, err)
	if r.salvage {
		return r.salvageHeader(fault)
	}
	return 0, fault
}

func opensLikeHeader(b []byte) bool {
	name := strings.TrimRight(string(b), "0123456789")
	return name == "REDIS" || name == "VALKEY" || strings.HasPrefix("REDIS", string(b)) || strings.HasPrefix("VALKEY", string(b))
}

func (r *Reader) useVersion(v Version) {
	r.info.Version, r.dialect.valkey = v, v.IsValkey()
	if !v.known() {
		r.info.warn("RDB version %s is newer than any that is known; it is read as if it were the newest known", v)
	}
	if v < 5 || r.in.src.zeroTail {
		r.validate = true // there is no checksum to trust
	}
}

// checksumAt says what the end mark rec makes of the bytes before it.
func (r *Reader) checksumAt(rec *record) ChecksumState {
	switch rec.number {
	case 0:
		return ChecksumAbsent
	case r.in.sumBefore(rec.start + 1):
		return ChecksumValid
	}
	return ChecksumFailed
}

// finish acts on the end mark. It returns io.EOF if all is well.
func (r *Reader) finish(rec *record) error {
	r.info.Size, r.info.Checksum = rec.end, r.checksumAt(rec)
	r.info.Verified = r.validate || r.info.Checksum == ChecksumValid
	if r.info.Checksum == ChecksumFailed {
		return ErrChecksum
	}
	c := r.in.cursor(rec.end)
	if _, another := parseHeader(string(c.b[c.pos:min(c.pos+headerSize, len(c.b))])); another {
		r.info.warn("another dump follows this one at byte %s, and was not read", display.Number(rec.end))
	}
	if r.info.Checksum == ChecksumAbsent && r.info.Compression != "" {
		// The compression's own checksum is the only one, and it comes at its end.
		if c.skip(retainedBlock); errors.Is(c.err, ErrMalformed) {
			return c.err
		}
	}
	return io.EOF
}
