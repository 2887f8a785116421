from desq._kernels.scan.pruned cimport PrunedCorpus
from desq._kernels.search.extensions cimport ExtensionFinder


cdef ExtensionFinder finder_for(PrunedCorpus pruned, tuning)
