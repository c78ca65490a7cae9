package config

import (
	"errors"
	"strings"

	"github.com/thaw/thaw/internal/quoting"
)

const blanks = " \t\r\n\v\f"

var errQuotes = errors.New("unbalanced quotes")

func splitWords(line string) (words []string, err error) {
	found, ok := quoting.AppendWords(nil, []byte(line))
	if !ok {
		return nil, errQuotes
	}
	for _, word := range found {
		words = append(words, string(word))
	}
	return words, nil
}

// joinWords is the inverse of splitWords.
func joinWords(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quoting.Word(word)
	}
	return strings.Join(quoted, " ")
}
