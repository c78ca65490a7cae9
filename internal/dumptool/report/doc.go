// Package report sums up what takes the space in a data set, in bounded memory,
// and writes that as one web page that needs nothing else.
package report
