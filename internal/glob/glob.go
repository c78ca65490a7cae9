package glob

const maxStars = 1000

// Match reports whether s matches pattern, ignoring ASCII case if fold is set.
//
// It needs no recursion and at most len(pattern) × len(s) steps, because only
// the last star is ever retried: whatever an earlier one could still absorb,
// the last can too. As in Redis, a pattern with more than maxStars runs of
// stars before its end matches nothing.
func Match(pattern, s []byte, fold bool) bool {
	p, i, stars := 0, 0, 0
	afterStar, absorbed := -1, 0
	for i < len(s) {
		if p < len(pattern) {
			if pattern[p] == '*' {
				p++
				if p == len(pattern) {
					return true
				}
				if pattern[p] != '*' {
					stars++
				}
				if stars > maxStars {
					return false
				}
				afterStar, absorbed = p, i
				continue
			}
			if size, ok := matchByte(pattern[p:], s[i], fold); ok {
				p, i = p+size, i+1
				continue
			}
		}
		if afterStar < 0 {
			return false
		}
		absorbed++
		p, i = afterStar, absorbed
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}

// matchByte matches c against the pattern's first element and returns that element's size.
func matchByte(pattern []byte, c byte, fold bool) (size int, ok bool) {
	switch {
	case pattern[0] == '?':
		return 1, true
	case pattern[0] == '[':
		return matchClass(pattern, c, fold)
	case pattern[0] == '\\' && len(pattern) > 1:
		return 2, lower(pattern[1], fold) == lower(c, fold)
	}
	return 1, lower(pattern[0], fold) == lower(c, fold)
}

// matchClass is matchByte for a class. One that is never closed ends with the pattern.
func matchClass(pattern []byte, c byte, fold bool) (size int, ok bool) {
	p := 1
	negated := p < len(pattern) && pattern[p] == '^'
	if negated {
		p++
	}
	for p < len(pattern) && pattern[p] != ']' {
		switch {
		case pattern[p] == '\\' && p+1 < len(pattern):
			ok = ok || pattern[p+1] == c
			p += 2
		case p+2 < len(pattern) && pattern[p+1] == '-':
			from, to := min(pattern[p], pattern[p+2]), max(pattern[p], pattern[p+2])
			ok = ok || lower(from, fold) <= lower(c, fold) && lower(c, fold) <= lower(to, fold)
			p += 3
		default:
			ok = ok || lower(pattern[p], fold) == lower(c, fold)
			p++
		}
	}
	return min(p+1, len(pattern)), ok != negated
}

func lower(c byte, fold bool) byte {
	if fold && 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
