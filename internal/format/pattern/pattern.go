// Package pattern compiles a regular expression when it is first used. The file readers have dozens, and a host that
// only steps a model then neither compiles nor links them.
package pattern

import (
	"regexp"
	"sync"
)

// A Pattern is a regular expression.
type Pattern struct {
	source   string
	once     sync.Once
	compiled *regexp.Regexp
}

// New returns the pattern of a constant expression.
func New(source string) *Pattern { return &Pattern{source: source} }

// Regexp returns the compiled expression.
func (p *Pattern) Regexp() *regexp.Regexp {
	p.once.Do(func() { p.compiled = regexp.MustCompile(p.source) })
	return p.compiled
}

// MatchString is [regexp.Regexp.MatchString].
func (p *Pattern) MatchString(text string) bool { return p.Regexp().MatchString(text) }

// FindStringSubmatch is [regexp.Regexp.FindStringSubmatch].
func (p *Pattern) FindStringSubmatch(text string) []string {
	return p.Regexp().FindStringSubmatch(text)
}
