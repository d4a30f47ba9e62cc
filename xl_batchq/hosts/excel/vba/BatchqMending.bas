Attribute VB_Name = "BatchqMending"
' Ties a workbook's calls to this add-in. They may point to someone else's copy, or to nothing.
Option Explicit
Option Private Module

Private stems As Variant
Private ourNames As Variant
Private isPaused As Boolean
Private oldCalculation As Long
Private oldEvents As Boolean

Public Sub BatchqMend(ByVal book As Workbook, ByVal everyCall As Boolean)
    Dim page As Worksheet
    Dim wasSaved As Boolean
    Dim isLinked As Boolean

    On Error Resume Next ' a workbook that cannot be mended must still open
    If book.IsAddin Then Exit Sub
    stems = Split(BatchqStems(), " ")
    ourNames = Split(BatchqNames(), " ")
    wasSaved = book.Saved
    isLinked = MendLinks(book)
    For Each page In book.Worksheets
        MendSheet page, isLinked And Not everyCall
    Next page
    If isPaused Then
        isPaused = False
        Application.EnableEvents = oldEvents
        Application.Calculation = oldCalculation
    End If
    If wasSaved And Not book.Saved Then book.Saved = True
End Sub

' True if the workbook has a link to any copy of the add-in.
Private Function MendLinks(ByVal book As Workbook) As Boolean
    Dim links As Variant
    Dim link As String
    Dim i As Long

    MendLinks = False
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For i = LBound(links) To UBound(links)
        link = links(i)
        If IsAddinPath(link) Then
            If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
                book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
            End If
            MendLinks = True
        End If
    Next i
End Function

Private Function IsAddinPath(ByVal link As String) As Boolean
    Dim whole As String

    whole = "\" & LCase$(Replace(link, "/", "\"))
    IsAddinPath = (Right$(whole, 15) = "\xl_batchq.xlam")
End Function

Private Sub MendSheet(ByVal page As Worksheet, ByVal errorsOnly As Boolean)
    Dim found As Range
    Dim area As Range
    Dim written As Variant
    Dim r As Long
    Dim c As Long

    On Error GoTo finish ' SpecialCells raises an error if there are none
    If errorsOnly Then
        Set found = page.UsedRange.SpecialCells(xlCellTypeFormulas, xlErrors)
    Else
        Set found = page.UsedRange.SpecialCells(xlCellTypeFormulas)
    End If
    For Each area In found.Areas
        written = area.Formula
        If IsArray(written) Then
            For r = LBound(written, 1) To UBound(written, 1)
                For c = LBound(written, 2) To UBound(written, 2)
                    If OurCall(CStr(written(r, c))) <> "" Then
                        EnterAgain area.Cells(r - LBound(written, 1) + 1, c - LBound(written, 2) + 1)
                    End If
                Next c
            Next r
        ElseIf OurCall(CStr(written)) <> "" Then
            EnterAgain area
        End If
    Next area
finish:
End Sub

' The name and bracket of one of our calls in a formula, or "". The few stems rule out most formulas quickly.
Private Function OurCall(ByVal written As String) As String
    Dim upper As String
    Dim i As Long

    OurCall = ""
    upper = UCase$(written)
    For i = LBound(stems) To UBound(stems)
        If InStr(upper, stems(i)) > 0 Then Exit For
    Next i
    If i > UBound(stems) Then Exit Function
    For i = LBound(ourNames) To UBound(ourNames)
        If InStr(upper, ourNames(i) & "(") > 0 Then OurCall = ourNames(i) & "("
    Next i
End Function

' Late-bound, because Excel 2019 and earlier have no Formula2.
Private Sub EnterAgain(ByVal target As Object)
    Dim block As Object
    Dim inArray As Boolean
    Dim opening As String

    On Error Resume Next
    PauseExcel
    inArray = target.HasArray
    Err.Clear
    If inArray Then
        Set block = target.CurrentArray
        If block.Row = target.Row And block.Column = target.Column Then
            block.FormulaArray = Unmarked(target.Formula)
            If Err.Number <> 0 Then ' FormulaArray stops at 255 characters
                opening = OurCall(target.Formula)
                block.Replace opening, opening, xlPart, xlByRows, False
            End If
        End If
    Else
        target.Formula2 = Unmarked(target.Formula2)
        If Err.Number = 438 Then target.Formula = Unmarked(target.Formula)
    End If
End Sub

' Excel marks a function that it did not know when it saved the file.
Private Function Unmarked(ByVal written As String) As String
    Unmarked = Replace(written, "_xludf.", "", 1, -1, vbTextCompare)
End Function

Private Sub PauseExcel()
    If isPaused Then Exit Sub
    oldCalculation = Application.Calculation
    oldEvents = Application.EnableEvents
    isPaused = True
    Application.EnableEvents = False
    Application.Calculation = xlCalculationManual
End Sub
