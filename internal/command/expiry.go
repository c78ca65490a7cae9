package command

var expiryCommands = []Spec{}
