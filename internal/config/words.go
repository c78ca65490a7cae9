package config

import (
	"errors"
	"strings"

	"github.com/thaw/thaw/internal/quoting"
)

const blanks = " \t\r\n\v\f"

var errQuotes = errors.New("unbalanced quotes")

// splitWords splits a line at blanks. A quote may open anywhere in a word.
func splitWords(line string) ([]string, error) {
	var words []string
	for {
		if line = strings.TrimLeft(line, blanks); line == "" {
			return words, nil
		}
		end := strings.IndexAny(line, blanks+`"'`)
		if end < 0 {
			return append(words, line), nil
		}
		word := line[:end]
		if line = line[end:]; !quoting.IsBlank(line[0]) {
			quoted, rest, ok := quoting.AppendUnquoted(nil, line)
			if !ok {
				return nil, errQuotes
			}
			word, line = word+string(quoted), rest
		}
		words = append(words, word)
	}
}

// joinWords is the inverse of splitWords.
func joinWords(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quoting.Word(word)
	}
	return strings.Join(quoted, " ")
}
