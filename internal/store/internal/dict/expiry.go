package dict

import "math"

const never = math.MaxInt64

// Expiring returns the number of entries that have an expiry time.
func (d *Dict) Expiring() int { return d.expiring }

// Earliest returns a time before which no entry expires, or 0 if none has an
// expiry. It can be too early after entries were removed or given more time;
// RemoveExpired corrects it.
func (d *Dict) Earliest() int64 {
	if d.expiring == 0 {
		return 0
	}
	return d.earliest
}

func (d *Dict) noteExpiry(s *segment, expiresAt int64) {
	if expiresAt != 0 {
		s.earliest = min(s.earliest, expiresAt)
		d.earliest = min(d.earliest, expiresAt)
	}
}

// RemoveExpired removes at most limit entries that expire before now, and
// returns their keys. It looks inside only the segments that may hold one, and
// in no more than limit of those; work remains while Earliest is before now.
func (d *Dict) RemoveExpired(now int64, limit int) (keys [][]byte) {
	if d.earliest >= now {
		return nil
	}
	earliest, searched := int64(never), 0
	for h, s := range d.segments {
		if s.earliest < now {
			if len(keys) == limit || searched == limit {
				earliest = d.earliest
				break
			}
			searched++
			s = d.writable(s, h)
			keys = s.appendExpired(keys, now, limit)
		}
		earliest = min(earliest, s.earliest)
	}
	d.earliest = earliest
	for _, key := range keys {
		d.Delete(key)
	}
	return keys
}

// appendExpired appends keys that expire before now until there are limit keys,
// and sets s.earliest from the entries that are left.
func (s *segment) appendExpired(keys [][]byte, now int64, limit int) [][]byte {
	s.earliest = never
	for offset, h := range s.offsets {
		if !h.expires() {
			continue
		}
		if at := s.expiry(offset, h); at < now && len(keys) < limit {
			keys = append(keys, s.key(offset))
		} else {
			s.earliest = min(s.earliest, at)
		}
	}
	return keys
}
