package command

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"

	"github.com/thaw/thaw/internal/digest"
	"github.com/thaw/thaw/internal/store"
)

// A fingerprint is as long as Redis's digests, which callers may expect. Zero stands for no data.
type fingerprint [20]byte

func (f fingerprint) String() string { return hex.EncodeToString(f[:]) }

// fingerprintOf hashes a key's value after a label. Like Redis, it takes in whether the key expires but not when.
func fingerprintOf(d *digest.Digester, db *store.DB, key, label []byte) (fingerprint, error) {
	info, found := db.Peek(key)
	if !found {
		return fingerprint{}, nil
	}
	value, _ := db.Value(key)
	sum, err := d.Value(value)
	text := append(binary.BigEndian.AppendUint64(label, sum), byte(info.Type))
	if info.ExpiresAt != 0 {
		text = append(text, 1)
	} else {
		text = append(text, 0)
	}
	hash := sha256.Sum256(text)
	return fingerprint(hash[:]), err
}

// unobserved keeps the reads until restore is called out of the statistics and the keys' access history.
func unobserved(s *store.Store) (restore func()) {
	s.SetTouch(false) // the next command sets it anew
	hits := s.Stats().Hits
	return func() { s.Stats().Hits = hits }
}

func debugDigest(c *Call) error {
	defer unobserved(c.Engine.store)()
	var d digest.Digester
	var total fingerprint
	for _, db := range c.Engine.databases() {
		for cursor, more := uint64(0), true; more; more = cursor != 0 {
			var keys []string
			cursor = db.Scan(cursor, 1000, func(key []byte, _ string) { keys = append(keys, string(key)) })
			for _, key := range keys {
				label := append(binary.AppendVarint(nil, int64(db.Number())), key...)
				f, err := fingerprintOf(&d, db, []byte(key), label)
				if err != nil {
					return err
				}
				subtle.XORBytes(total[:], total[:], f[:])
			}
		}
	}
	c.Reply.Status(total.String())
	return nil
}

func debugDigestValues(c *Call, keys [][]byte) error {
	defer unobserved(c.Engine.store)()
	var d digest.Digester
	c.Reply.Array(len(keys))
	for _, key := range keys {
		f, err := fingerprintOf(&d, c.DB, key, nil)
		if err != nil {
			return err
		}
		c.Reply.Status(f.String())
	}
	return nil
}
