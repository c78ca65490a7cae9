package slot

import "bytes"

// Count is the number of slots.
const Count = 16384

// table is for CRC-16/XMODEM.
var table = func() (t [256]uint16) {
	const polynomial = 0x1021
	for i := range t {
		t[i] = uint16(i) << 8
		for range 8 {
			t[i] = t[i]<<1 ^ t[i]>>15*polynomial
		}
	}
	return t
}()

// Of returns a key's slot. If the key has a tag, which is something between its
// first { and the next }, only that counts.
func Of(key []byte) int {
	if _, rest, opened := bytes.Cut(key, []byte("{")); opened {
		if end := bytes.IndexByte(rest, '}'); end > 0 {
			key = rest[:end]
		}
	}
	var sum uint16
	for _, b := range key {
		sum = sum<<8 ^ table[byte(sum>>8)^b]
	}
	return int(sum % Count)
}
