# Runs one peer on each job in a folder: Rscript peers.R FOLDER JOBS
# Job N has N.values (genes x samples) and N.sheet (time, block, method, period). It gets N.out, with
# a column of p-values for each design, and N.seconds.
suppressMessages({library(limma); library(edgeR); library(splines)})
arguments <- commandArgs(trailingOnly = TRUE)

designs <- function(sheet) {
  time <- sheet$time
  angle <- 2 * pi * time / sheet$period
  distinct <- length(unique(time))
  spline <- function(freedom) {
    inner <- seq(0, 1, length.out = min(freedom, distinct - 1, length(time) - 2) + 1)
    ns(time, knots = quantile(unique(time), inner[-c(1, length(inner))]))
  }
  found <- list(line = cbind(time), spline3 = spline(3), spline5 = spline(5), spline8 = spline(8))
  found$factor <- if (length(time) > distinct + 1) model.matrix(~ factor(time))[, -1] else spline(distinct %/% 2)
  if (sheet$period[1] > 0) found$cosinor <- cbind(cos(angle), sin(angle))
  if (sheet$method[1] %in% c("deseq2", "voom-once", "cohort")) found["factor"] else found
}

for (job in seq_len(as.integer(arguments[2])) - 1) {
  path <- function(ending) file.path(arguments[1], paste0(job, ".", ending))
  sheet <- read.csv(path("sheet"))
  values <- matrix(readBin(path("values"), "double", file.size(path("values")) / 8), ncol = nrow(sheet), byrow = TRUE)
  method <- sheet$method[1]
  null <- if (length(unique(sheet$block)) > 1) model.matrix(~ factor(sheet$block)) else matrix(1, nrow(sheet))
  if (method == "deseq2") suppressMessages(library(DESeq2))
  started <- Sys.time()
  p_values <- sapply(designs(sheet), function(columns) {
    design <- cbind(null, columns)
    colnames(design) <- paste0("x", seq_len(ncol(design)))
    tested <- (ncol(null) + 1):ncol(design)
    if (method == "deseq2") {
      storage.mode(values) <- "integer"
      data <- DESeqDataSetFromMatrix(values, data.frame(time = factor(sheet$time)), ~time)
      return(results(DESeq(data, test = "LRT", reduced = ~1, quiet = TRUE))$pvalue)
    }
    if (method == "cohort") {  # subjects in two arms, whose courses are compared
      design <- model.matrix(~ factor(sheet$block %% 2) * factor(sheet$time))
      tested <- grep(":", colnames(design))
      within <- duplicateCorrelation(values, design, block = sheet$block)$consensus
      fit <- eBayes(lmFit(values, design, block = sheet$block, correlation = within), trend = TRUE)
    } else if (method == "trend") {
      fit <- eBayes(lmFit(values, design), trend = TRUE, robust = TRUE)
    } else {
      fit <- eBayes(lmFit(voom(calcNormFactors(DGEList(values)), design), design), robust = TRUE)
    }
    topTable(fit, coef = tested, number = Inf, sort.by = "none")$P.Value
  })
  cat(as.numeric(Sys.time() - started, units = "secs"), file = path("seconds"))
  write.csv(p_values, path("out"), row.names = FALSE)
}
