# arulesSequences' cspade and ruleInduction as an engine.
suppressMessages(library(arulesSequences))

read_corpus <- function(directory) {
  sequences <- strsplit(readLines(file.path(directory, "sequences.txt")), " ")
  sequences <- sequences[lengths(sequences) > 0]
  baskets <- as(strsplit(unlist(sequences), "&"), "transactions")
  transactionInfo(baskets) <- data.frame(
    sequenceID = rep(seq_along(sequences), lengths(sequences)),
    eventID = sequence(lengths(sequences))
  )
  baskets
}

mine_rules <- function(baskets, task) {
  # It takes a share and rounds it up, and compares confidences as floats.
  count <- max(transactionInfo(baskets)$sequenceID)
  share <- min(1, (as.numeric(task[["min_support"]]) - 0.5) / count)
  least <- regmatches(task[["options"]], regexec('"min_confidence": ([0-9.e-]+)', task[["options"]]))
  least <- max(0, as.numeric(least[[1]][2]) - 1e-9, na.rm = TRUE)
  unbounded <- .Machine$integer.max
  patterns <- cspade(baskets, list(support = share, maxsize = unbounded, maxlen = unbounded))
  if (length(patterns)) ruleInduction(patterns, confidence = least) else patterns
}

side_texts <- function(side) {
  element_text <- function(items) paste(sort(as.integer(items)), collapse = "&")
  vapply(as(side, "list"), function(s) paste(vapply(s, element_text, ""), collapse = " "), "")
}

rule_lines <- function(rules, baskets) {
  if (!length(rules)) return(character())
  supports <- round(quality(rules)$support * max(transactionInfo(baskets)$sequenceID))
  paste(as.integer(supports), side_texts(lhs(rules)), "=>", side_texts(rhs(rules)))
}

setwd(tempdir())  # cspade leaves a file in the working directory
requests <- file("stdin", "r")
while (length(request <- readLines(requests, 1))) {
  parts <- strsplit(request, "\t")[[1]]
  fields <- setNames(sub("^[^=]*=", "", parts[-1]), sub("=.*", "", parts[-1]))
  reply <- "ok"
  if (parts[1] == "load") {
    baskets <- read_corpus(fields[["directory"]])
  } else if (parts[1] == "mine") {
    seconds <- system.time(rules <- mine_rules(baskets, fields))[["elapsed"]]
    reply <- sprintf("ok\tseconds=%f\tpatterns=%d", seconds, length(rules))
  } else {
    writeLines(rule_lines(rules, baskets), fields[["path"]])
  }
  cat(reply, "\n", sep = "")
  flush(stdout())
}
